/* The cost of the detector at 48 kHz, on stable and chattering cuts, and its heap growth. */
#include <malloc.h>
#include <math.h>

#include "tests/support/bench.h"
#include "tests/support/detection.h"

#define CUTS 20
#define PASSES 5

struct cost {
	double sound_s, processor_s, slowest;
	double grown_bytes;
};

static double heap_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return (double)(heap.uordblks + heap.hblkhd);
}

static void measure(struct random_cut *cut, bool tach, struct cost *cost)
{
	struct detector *detector = detector_for(cut, &(struct detection_setup){ .tach = tach });
	double bytes = heap_bytes(), start = processor_seconds(), spent;
	struct block block;

	for (int pass = 0; pass < PASSES; pass++) {
		cut->position = 0;
		while (random_cut_read(cut, &block))
			detector_update(
				detector, &block,
				&(struct detector_hint){ .rpm = random_cut_stated_rpm(cut) });
	}
	spent = processor_seconds() - start;
	cost->grown_bytes += heap_bytes() - bytes;
	cost->processor_s += spent;
	cost->sound_s += PASSES * cut->truth.seconds;
	cost->slowest = fmin(cost->slowest, PASSES * cut->truth.seconds / spent);
	detector_destroy(detector);
}

int main(void)
{
	struct cost with_tach = { .slowest = INFINITY }, alone = with_tach;
	bool met;

	for (uint64_t seed = 0, cuts = 0; cuts < CUTS; seed++) {
		struct random_cut *cut = random_cut_create(seed);

		if (cut->truth.sample_rate == 48000) {
			measure(cut, true, &with_tach);
			measure(cut, false, &alone);
			cuts++;
		}
		random_cut_destroy(cut);
	}
	met = report_at_least("detector with a tach", with_tach.sound_s / with_tach.processor_s,
			      300, "x real time");
	report("detector with a tach, slowest cut", with_tach.slowest, "x real time");
	report("detector without", alone.sound_s / alone.processor_s, "x real time");
	met &= report_at_most("detector: heap growth", with_tach.grown_bytes + alone.grown_bytes, 0,
			      "bytes");
	return !met;
}
