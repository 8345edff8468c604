/* How much faster than real time the simulated mill runs, with its microphone and its tach. */
#include "acquisition/block.h"
#include "daemon/simulator/microphone.h"
#include "daemon/simulator/pickup.h"
#include "tests/support/bench.h"
#include "tests/support/must.h"
#include "tests/support/random_cut.h"

#define SECONDS 20
#define RANDOM_CUTS 76

static double times_real_time(double sample_rate, double rpm)
{
	static struct mill_sample samples[BLOCK_FRAMES_MAX];
	static struct block block;
	const struct modes modes = { 2, { { 900, 0.025, 6e6 }, { 1500, 0.04, 2.5e7 } } };
	const struct mill_config config = {
		.cut = { .teeth = 3,
			 .diameter = 12 * MM,
			 .helix = 30 * DEGREE,
			 .kt = 700 * MPA,
			 .kn = 210 * MPA,
			 .immersion = 0.5,
			 .down = true,
			 .feed_per_tooth = 0.1 * MM },
		.modes = { modes, modes },
		.max_depth = 2 * MM,
		.sample_rate = sample_rate,
		.rpm = rpm,
		.runout = 3 * MICRON,
		.force_noise = 0.02,
		.sag = 0.002,
	};
	const struct mill_setting setting = { rpm, mill_feed(&config.cut, rpm), config.max_depth };
	const struct microphone_config sound = microphone_typical(&config);
	const struct pickup_config tach = pickup_typical(&config);
	size_t frames = (size_t)(BLOCK_SECONDS * sample_rate);
	double began = processor_seconds();
	struct error err;
	struct mill *mill = must_have(mill_create(&config, &err), &err);
	struct microphone *microphone = must_have(microphone_create(&sound, &err), &err);
	struct pickup *pickup = must_have(pickup_create(&tach, &err), &err);

	for (int i = 0; i < SECONDS / BLOCK_SECONDS; i++) {
		mill_run(mill, &setting, samples, frames);
		microphone_hear(microphone, samples, NULL, block.mic, frames);
		pickup_sense(pickup, samples, block.tach, frames);
	}
	pickup_destroy(pickup);
	microphone_destroy(microphone);
	mill_destroy(mill);
	return SECONDS / (processor_seconds() - began);
}

int main(void)
{
	bool met = report_at_least("mill: 48 kHz, 12000 rpm", times_real_time(48000, 12000), 100,
				   "x real time");
	double began;

	report("mill: 48 kHz, 300 rpm", times_real_time(48000, 300), "x real time");
	report("mill: 48 kHz, 60000 rpm", times_real_time(48000, 60000), "x real time");
	report("mill: 16 kHz, 12000 rpm", times_real_time(16000, 12000), "x real time");
	report("mill: 192 kHz, 12000 rpm", times_real_time(192000, 12000), "x real time");

	began = processor_seconds();
	for (uint64_t seed = 0; seed < RANDOM_CUTS; seed++)
		random_cut_destroy(random_cut_create(seed));
	report("mill: a labelled random cut", 1e3 * (processor_seconds() - began) / RANDOM_CUTS,
	       "ms");
	return !met;
}
