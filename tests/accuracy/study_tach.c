/* How well simulated tachs are followed: the figures in docs/methods/acquisition.md. */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"
#include "tests/support/tach_trial.h"

#define TRIALS 200
#define FRAMES_A_PULSE_MIN 16

static struct tach_trial random_trial(uint64_t seed, double rpm_min)
{
	static const double rates[] = { 16000, 44100, 48000, 96000, 192000 };
	struct rng rng = { seed };
	struct tach_trial trial = { .seed = seed };

	do {
		trial.sample_rate = rates[rng_integer(&rng, 0, ARRAY_SIZE(rates) - 1)];
		trial.rpm = rng_log_uniform(&rng, rpm_min, 60000);
		trial.per_rev = rng_integer(&rng, 0, 1) ? 1 : rng_integer(&rng, 2, 8);
	} while (MINUTE * trial.sample_rate / trial.rpm / trial.per_rev < FRAMES_A_PULSE_MIN);
	trial.seconds = fmax(2, 50 * MINUTE / trial.rpm);
	trial.uneven = rng_uniform(&rng, 0, 0.2);
	trial.height = rng_log_uniform(&rng, 0.003, 0.9);
	trial.height *= rng_integer(&rng, 0, 1) ? 1 : -1;
	trial.duty = rng_uniform(&rng, 0.05, 0.5);
	trial.highpass = rng_log_uniform(&rng, 1, 500);
	trial.noise = rng_log_uniform(&rng, 0.001, 0.03);
	trial.hum = rng_uniform(&rng, 0, 0.2);
	return trial;
}

static void study(const char *name, double rpm_min, double faults, double ramp)
{
	double covered = 0, revolutions = 0, wrong = 0, unbroken = 0, exact = 0;

	for (uint64_t seed = 0; seed < TRIALS; seed++) {
		struct tach_trial trial = random_trial(seed, rpm_min);
		struct tach_outcome outcome;

		trial.missing = trial.stray = faults;
		trial.ramp = ramp;
		trial.final_rpm = 0.8 * trial.rpm;
		outcome = tach_trial_run(trial);
		covered += outcome.covered;
		revolutions += outcome.revolutions;
		wrong += outcome.wrong;
		unbroken += outcome.revolutions && !outcome.slips;
		exact += outcome.revolutions && outcome.error < 0.25;
	}
	printf("tach, %s\n", name);
	report("  turns followed", 100 * covered / TRIALS, "%");
	report("  revolutions that were no turn", 100 * wrong / revolutions, "%");
	report("  trials with one lock", 100 * unbroken / TRIALS, "%");
	report("  trials within a quarter frame RMS", 100 * exact / TRIALS, "%");
}

int main(void)
{
	study("steady", 300, 0, 0);
	study("2 % of pulses lost and 2 % stray", 300, 0.02, 0);
	study("slowing by 20 % at 10000 rpm/s", 300, 0, 10000);
	study("the same from 4000 rpm up", 4000, 0, 10000);
	return 0;
}
