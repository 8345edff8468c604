/* The live daemon at 48 kHz in real time: its load, its memory, and a flag's way to the register.
 */
#include <math.h>

#include "daemon/detect/detector.h"
#include "ipc/os/clock.h"
#include "tests/support/bench.h"
#include "tests/support/live.h"
#include "tests/support/must.h"

#define SECONDS 20
#define BLOCKS ((size_t)SECONDS * LIVE_BLOCKS_A_SECOND)

static const char *const depths[] = {
	"--depth=1:0.5x",  "--depth=4:1.7x",
	"--depth=5:0.5x",  "--depth=8:1.7x",
	"--depth=9:0.5x",  "--depth=12:1.7x",
	"--depth=13:0.5x", "--depth=16:1.7x",
	"--depth=17:0.5x", NULL,
};

/* The pipeline is deterministic, so a run of our own tells which blocks will raise the flag. */
static void find_flags(const struct block *blocks, bool *raises)
{
	const struct detector_config config = {
		.sample_rate = LIVE_RATE, .tach = TACH_AUDIO, .pulses_per_rev = 1, .sensitivity = 1
	};
	const struct detector_hint hint = { .rpm = LIVE_RPM, .teeth = LIVE_TEETH };
	struct error err;
	struct detector *detector = must_have(detector_create(&config, &err), &err);
	bool was = false;

	for (size_t i = 0; i < BLOCKS; i++) {
		bool chatter = detector_update(detector, &blocks[i], &hint)->state == CUT_CHATTER;

		raises[i] = chatter && !was;
		was = chatter;
	}
	detector_destroy(detector);
}

int main(int argc, char **argv)
{
	const char *build = argc > 1 ? argv[1] : "build";
	struct block *blocks = live_record(build, depths, SECONDS);
	double raised_s = NAN, slowest_s = 0;
	int raised = 0, seen = 0;
	static bool raises[BLOCKS];
	struct live live;

	find_flags(blocks, raises);
	live_start(&live, build);

	double began_s = monotonic_s(), used_s = live_processor_seconds(&live);

	for (size_t i = 0; i < BLOCKS; i++) {
		if (raises[i]) {
			raised_s = monotonic_s();
			raised++;
		}
		live_send(&live, &blocks[i], 1);
		do {
			if (live_serve(&live).chatter && seen < raised) {
				slowest_s = fmax(slowest_s, monotonic_s() - raised_s);
				seen++;
			}
		} while (monotonic_s() < began_s + (double)(i + 1) / LIVE_BLOCKS_A_SECOND);
	}

	double load = (live_processor_seconds(&live) - used_s) / (monotonic_s() - began_s);
	bool met = report_at_most("daemon: processor time over real time", 100 * load, 2, "%");

	met &= report_at_most("daemon: peak memory", live_megabytes(&live, "VmHWM:"), 32, "MB");
	met &= report_at_most("daemon: slowest flag, from its block to the register",
			      seen && seen == raised ? 1000 * slowest_s : INFINITY, 10, "ms");
	live_stop(&live);
	free(blocks);
	return !met;
}
