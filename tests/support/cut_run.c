#include "tests/support/cut_run.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>

#include "tests/support/must.h"

#define TICK_SECONDS 0.001 /* between changes of the setting, and readings of the truth */

/* A stable cut is steady once both have passed since its depth or speed last changed. */
#define SETTLING_SECONDS 0.3
#define SETTLING_TEETH 25
#define STEADY_CHANGE 0.05 /* from turn to turn, in feeds per tooth */

#define FINAL_SECONDS 0.25  /* over which the final size is taken */
#define FINAL_GROWTH 1.3    /* the most, since the stretch before that */
#define HOLDING_SECONDS 0.1 /* half size counts if it holds this long, as a jolt does not */
#define HOLDING_SHARE 0.35
#define AUDIBLE_SECONDS 0.6 /* the least from half size to the end */

#define SPECTRUM_SECONDS 0.7
#define HARMONIC_BINS 4    /* left out on either side of a tooth harmonic */
#define SYNCHRONOUS_HZ 1.0 /* a line this near a multiple of half the tooth frequency is on it */

struct tick {
	double time_s;
	double steady_s; /* since the depth or the speed last changed; 0 in the air */
	struct mill_state state;
};

static void simulate(const struct cut_plan *plan, struct cut_run *run, struct tick *ticks,
		     size_t count, size_t frames)
{
	struct error err;
	struct mill *mill = must_have(mill_create(&plan->mill, &err), &err);
	double rate = plan->mill.sample_rate, depth = 0, changed_s = 0;

	for (size_t i = 0; i < count; i++) {
		double time_s = ((double)(i * frames) - (double)run->lead) / rate;
		struct mill_setting setting = cut_plan_setting(plan, time_s);

		mill_run(mill, &setting, run->samples + i * frames, frames);
		ticks[i].state = mill_state(mill);
		if (setting.depth != depth || depth == 0 ||
		    fabs(ticks[i].state.rpm / setting.rpm - 1) > 0.005)
			changed_s = time_s;
		depth = setting.depth;
		ticks[i].time_s = time_s;
		ticks[i].steady_s = time_s - changed_s;
	}
	mill_destroy(mill);
}

/* Whether the cut is steady wherever it has settled before it is meant to turn unstable. */
static bool steady_while_stable(const struct cut_plan *plan, const struct tick *ticks, size_t count)
{
	const struct cut_truth *truth = &plan->truth;
	double settling =
		fmax(SETTLING_SECONDS, SETTLING_TEETH * MINUTE / truth->rpm / truth->teeth);
	size_t judged = 0;

	if (truth->kind == KIND_FROM_START)
		return true;
	for (size_t i = 0; i < count && ticks[i].time_s < truth->unstable_from_s; i++) {
		/* A ramp may cross a dip in the limit that lies between the speeds looked at. */
		if (truth->kind == KIND_RAMP && ticks[i].time_s > plan->ramp_from_s &&
		    ticks[i].state.chattering)
			return false;
		if (ticks[i].steady_s < settling)
			continue;
		if (ticks[i].state.chattering ||
		    ticks[i].state.turn_change > STEADY_CHANGE * plan->mill.cut.feed_per_tooth)
			return false;
		judged++;
	}
	return truth->chatter || judged > 0;
}

static double mean_size(const struct tick *ticks, size_t count)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += square(ticks[i].state.tooth_change);
	return sqrt(sum / (double)count);
}

/* What runout alone gives at the full depth, judged from the stable cut before it. */
static double runout_size(const struct cut_plan *plan, const struct tick *ticks)
{
	if (plan->truth.kind != KIND_RUNOUT)
		return 0;
	while (ticks->time_s < plan->deepening.from_s)
		ticks++;
	return ticks->state.tooth_change * plan->depth / plan->first_depth;
}

static double beyond(double size, double runout)
{
	return sqrt(fmax(square(size) - square(runout), 0));
}

/* Whether chatter grows to a steady size in good time. Sets the time of half that size. */
static bool grows(struct cut_plan *plan, const struct tick *ticks, size_t count)
{
	struct cut_truth *truth = &plan->truth;
	size_t span = (size_t)(FINAL_SECONDS / TICK_SECONDS);
	double final = mean_size(ticks + count - span, span), half_s = INFINITY;
	double runout = runout_size(plan, ticks);

	if (final <= runout || !ticks[count - 1].state.chattering ||
	    final > FINAL_GROWTH * mean_size(ticks + count - 2 * span, span))
		return false;
	final = beyond(final, runout);
	for (size_t i = 0; i < count && ticks[i].time_s < half_s + HOLDING_SECONDS; i++) {
		double size = beyond(ticks[i].state.tooth_change, runout);

		if (ticks[i].time_s < truth->unstable_from_s || size < HOLDING_SHARE * final)
			half_s = INFINITY;
		else if (size >= final / 2)
			half_s = fmin(half_s, ticks[i].time_s);
	}
	/* The size is that of the last revolution, and so is half of one late. */
	truth->half_size_s = fmax(half_s - MINUTE / truth->rpm / 2, truth->unstable_from_s);
	if (truth->kind == KIND_FROM_START)
		return truth->half_size_s == 0;
	return truth->half_size_s > truth->unstable_from_s &&
	       half_s < truth->seconds - AUDIBLE_SECONDS;
}

/* Of x and y together, at bin `k` of the transform of x + iy. */
static double power_at(const double complex *bins, size_t count, size_t k)
{
	return creal(bins[k] * conj(bins[k]) + bins[count - k] * conj(bins[count - k]));
}

/* The strongest line of the displacement off the tooth harmonics, by a Hann window's peak. */
static double strongest_hz(const struct mill_sample *samples, size_t count, double rate,
			   double tooth_hz)
{
	double complex *bins = must_have(fftw_alloc_complex(count), NULL);
	fftw_plan fft = fftw_plan_dft_1d((int)count, bins, bins, FFTW_FORWARD, FFTW_ESTIMATE);
	double bin_hz = rate / (double)count, most = 0, below, above;
	size_t best = 2;

	for (size_t i = 0; i < count; i++)
		bins[i] = square(sin(PI * (double)i / (double)count)) *
			  (samples[i].displacement[AXIS_X] + samples[i].displacement[AXIS_Y] * I);
	fftw_execute(fft);
	for (size_t k = 2; k < count / 2; k++) {
		double power = power_at(bins, count, k);

		if (power > most &&
		    fabs(remainder((double)k * bin_hz, tooth_hz)) > HARMONIC_BINS * bin_hz) {
			most = power;
			best = k;
		}
	}
	below = log(power_at(bins, count, best - 1) / most);
	above = log(power_at(bins, count, best + 1) / most);
	fftw_destroy_plan(fft);
	fftw_free(bins);
	return ((double)best + clamp((below - above) / (2 * (below + above)), -1, 1)) * bin_hz;
}

/* Sets the frequency, and returns whether it suits the kind. */
static bool find_frequency(struct cut_truth *truth, const struct cut_run *run)
{
	size_t count = (size_t)(SPECTRUM_SECONDS * truth->sample_rate) / 64 * 64;
	const struct mill_sample *last = run->samples + run->frames - count;
	double spindle_hz =
		(last[count - 1].turns - last[0].turns) * truth->sample_rate / (double)(count - 1);
	double tooth_hz = spindle_hz * truth->teeth;

	truth->chatter_hz = strongest_hz(last, count, truth->sample_rate, tooth_hz);
	truth->period_two =
		fabs(remainder(truth->chatter_hz - tooth_hz / 2, tooth_hz)) < SYNCHRONOUS_HZ;
	if (truth->kind == KIND_PERIOD_TWO)
		return truth->period_two;
	if (!truth->period_two && fabs(remainder(truth->chatter_hz, spindle_hz)) < SYNCHRONOUS_HZ)
		return false; /* runout's line, or as good as one */
	return truth->kind != KIND_BESIDE_HARMONIC ||
	       (!truth->period_two &&
		fabs(remainder(truth->chatter_hz, spindle_hz)) < beside_hz(truth->rpm));
}

bool cut_run(struct cut_plan *plan, struct cut_run *run)
{
	struct cut_truth *truth = &plan->truth;
	size_t frames = (size_t)(TICK_SECONDS * truth->sample_rate);
	size_t count = (size_t)((plan->lead_s + truth->seconds) * truth->sample_rate) / frames + 1;
	struct tick *ticks = must_have(calloc(count, sizeof(*ticks)), NULL);
	bool right;

	run->frames = count * frames;
	run->lead = run->frames - (size_t)(truth->seconds * truth->sample_rate);
	run->samples = must_have(malloc(run->frames * sizeof(*run->samples)), NULL);
	simulate(plan, run, ticks, count, frames);
	truth->half_size_s = INFINITY;
	right = steady_while_stable(plan, ticks, count) &&
		(!truth->chatter || (grows(plan, ticks, count) && find_frequency(truth, run)));
	free(ticks);
	if (!right)
		free(run->samples);
	return right;
}
