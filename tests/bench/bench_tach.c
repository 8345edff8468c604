/* What an audio tach costs, at 48 kHz and 12000 rpm. */
#include "acquisition/tach/tach.h"
#include "rcsa/base/rng.h"
#include "tests/support/bench.h"

#define BLOCKS 120000
#define FRAMES 240 /* a block, and a revolution */

int main(void)
{
	struct tach *tach = tach_create(FRAMES / BLOCK_SECONDS, TACH_AUDIO, TACH_EITHER, 1, NULL);
	struct block block = { .frames = FRAMES };
	struct revolution revolution;
	struct rng rng = { 1 };
	double start, speed;

	if (!tach)
		return 1;
	for (int i = 0; i < FRAMES; i++)
		block.tach[i] = (float)(0.5 * (i > 100 && i < 124) + 0.002 * rng_normal(&rng));
	start = processor_seconds();
	for (int i = 0; i < BLOCKS; i++) {
		tach_feed(tach, &block, 0);
		tach_next(tach, &revolution);
	}
	speed = tach_rpm(tach) > 0 ? BLOCKS * BLOCK_SECONDS / (processor_seconds() - start) : 0;
	tach_destroy(tach);
	/* A fifth of the time that the whole detector may take. */
	return !report_at_least("audio tach", speed, 1000, "x real time");
}
