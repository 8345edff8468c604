#include "tests/support/tach_trial.h"

#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define RAMP_START 0.5
#define PULSES_MAX 100000
#define FIRST_TURN (-0.3) /* so that the first pulse is whole */

struct pulse {
	double start, end; /* frames */
};

struct rig {
	struct tach_trial trial;
	struct rng rng;
	size_t count, next;
	struct pulse pulses[PULSES_MAX];
	double coupling; /* the capacitor's voltage */

	struct tach_outcome outcome;
	double phase, since_slip, squares;
};

static double turns_at(const struct tach_trial *trial, double seconds)
{
	double change = trial->final_rpm - trial->rpm, after = fmax(seconds - RAMP_START, 0);
	double during = trial->ramp > 0 ? fmin(after, fabs(change) / trial->ramp) : 0;

	return FIRST_TURN + (trial->rpm * seconds +
			     copysign(trial->ramp, change) * during * (after - during / 2)) /
				    MINUTE;
}

/* By bisection. Beyond the trial's end if the spindle never gets there. */
static double frame_at(const struct tach_trial *trial, double turns)
{
	double low = 0, high = trial->seconds + 1;

	for (int i = 0; i < 40; i++) {
		double middle = (low + high) / 2;

		*(turns_at(trial, middle) < turns ? &low : &high) = middle;
	}
	return high * trial->sample_rate;
}

static void add_pulse(struct rig *rig, double position, double duty)
{
	const struct tach_trial *trial = &rig->trial;
	double shift = trial->jitter * trial->sample_rate * rng_normal(&rig->rng);
	struct pulse pulse = { frame_at(trial, position / trial->per_rev) + shift,
			       frame_at(trial, (position + duty) / trial->per_rev) + shift };
	size_t i = rig->count++;

	require(rig->count < PULSES_MAX);
	for (; i > 0 && rig->pulses[i - 1].start > pulse.start; i--)
		rig->pulses[i] = rig->pulses[i - 1];
	rig->pulses[i] = pulse;
}

static bool happens(struct rig *rig, double chance)
{
	return rng_uniform(&rig->rng, 0, 1) < chance;
}

static void plan_pulses(struct rig *rig)
{
	const struct tach_trial *trial = &rig->trial;

	for (int i = 0; i < turns_at(trial, trial->seconds) * trial->per_rev; i++) {
		double position = i + (i % trial->per_rev % 2) * trial->uneven;
		double seconds = frame_at(trial, position / trial->per_rev) / trial->sample_rate;

		if (!happens(rig, trial->missing) && !(i % 2 && seconds < trial->halved_until))
			add_pulse(rig, position, trial->duty);
		if (seconds < trial->doubled_until)
			add_pulse(rig, position + 0.5, trial->duty);
		if (happens(rig, trial->echo))
			add_pulse(rig, position + trial->echo_delay, trial->duty);
		if (happens(rig, trial->stray))
			add_pulse(rig, position + rng_uniform(&rig->rng, 0, 1), 0.03);
	}
}

static double step(double frames, double rise)
{
	return fabs(frames) < rise / 2 ? 0.5 + 0.5 * sin(PI * frames / rise) : frames > 0;
}

static float sample_at(struct rig *rig, double frame)
{
	const struct tach_trial *trial = &rig->trial;
	const double rise = fmax(trial->rise * trial->sample_rate, 2.5);
	double level = 0;

	while (rig->next < rig->count && rig->pulses[rig->next].end + rise < frame)
		rig->next++;
	for (size_t i = rig->next; i < rig->count && rig->pulses[i].start - rise < frame; i++)
		level = fmax(level, step(frame - rig->pulses[i].start, rise) -
					    step(frame - rig->pulses[i].end, rise));
	level -= rig->coupling;
	rig->coupling += level * TWO_PI * trial->highpass / trial->sample_rate;
	if (trial->noise > 0)
		level += trial->noise * rng_normal(&rig->rng);
	if (trial->hum > 0)
		level += trial->hum * sin(TWO_PI * 50 * frame / trial->sample_rate);
	return (float)(trial->height * (level + trial->offset));
}

static void fill_block(struct rig *rig, double first, struct block *block)
{
	block->edge_count = 0;
	if (!rig->trial.gpio) {
		for (size_t i = 0; i < block->frames; i++)
			block->tach[i] = sample_at(rig, first + (double)i);
		return;
	}
	while (rig->next < rig->count &&
	       rig->pulses[rig->next].start < first + (double)block->frames)
		block->edges[block->edge_count++] = rig->pulses[rig->next++].start - first;
}

static void score_revolution(struct rig *rig, const struct revolution *revolution)
{
	const struct tach_trial *trial = &rig->trial;
	struct tach_outcome *outcome = &rig->outcome;
	double start = turns_at(trial, revolution->start / trial->sample_rate);
	double middle = turns_at(trial, revolution_frame(revolution, 0.5) / trial->sample_rate);
	double end = turns_at(trial, revolution_frame(revolution, 1) / trial->sample_rate);
	double off;

	require(revolution->length > 0 && (outcome->revolutions || revolution->slipped));
	outcome->slips += revolution->slipped && outcome->revolutions;
	outcome->revolutions++;
	outcome->wrong += fabs(end - start - 1) > 0.1;
	if (revolution->slipped)
		rig->since_slip = 0;
	off = remainder(middle - rig->phase, 1);
	rig->phase += off / ++rig->since_slip;
	rig->squares += square(off * revolution->length) * (1 - 1 / rig->since_slip);
}

static struct tach_trial with_defaults(struct tach_trial trial)
{
	trial.sample_rate = trial.sample_rate > 0 ? trial.sample_rate : 48000;
	trial.seconds = trial.seconds > 0 ? trial.seconds : 2;
	trial.per_rev = trial.per_rev ? trial.per_rev : 1;
	trial.height = trial.height != 0 ? trial.height : 0.5;
	trial.duty = trial.duty > 0 ? trial.duty : 0.1;
	return trial;
}

struct tach_outcome tach_trial_run(struct tach_trial trial)
{
	struct rig *rig = calloc(1, sizeof(*rig));
	struct revolution revolution;
	struct tach_outcome outcome;
	struct block block = { 0 };
	struct tach *tach;

	trial = with_defaults(trial);
	tach = tach_create(trial.sample_rate, trial.gpio ? TACH_GPIO : TACH_AUDIO, trial.polarity,
			   trial.per_rev, NULL);
	require(rig && tach);
	rig->trial = trial;
	rig->rng.state = trial.seed;
	plan_pulses(rig);
	block.frames = (size_t)(trial.sample_rate * BLOCK_SECONDS);
	for (size_t first = 0; first < (size_t)(trial.seconds * trial.sample_rate);
	     first += block.frames) {
		fill_block(rig, (double)first, &block);
		tach_feed(tach, &block, trial.stated_rpm);
		while (tach_next(tach, &revolution))
			score_revolution(rig, &revolution);
	}
	outcome = rig->outcome;
	outcome.covered = (outcome.revolutions - outcome.wrong) /
			  fmax(floor(turns_at(&trial, trial.seconds)), 1);
	outcome.error = sqrt(rig->squares / fmax(outcome.revolutions, 1));
	outcome.final_rpm = tach_rpm(tach);
	tach_destroy(tach);
	free(rig);
	return outcome;
}
