#include "daemon/chatterctl/report/digest.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

#define FIRST_COLUMN_SECONDS 0.01
/* A window at least this long resolves the harmonics of 3000 rpm, and still shows an onset. */
#define WINDOW_SECONDS 0.07
#define WINDOW_MAX 16384 /* This power of two holds such a window at SAMPLE_RATE_MAX. */
#define TOP_HZ 10000.0   /* The detector analyses no higher frequency. */

struct digester {
	const struct analysis_request *request;
	struct turn_sampler *sampler; /* made at the first block, which tells the sample rate */
	bool failed;
	struct error why;

	double sample_rate;
	size_t axes, window, frames;
	size_t drawn_frames,
		kept_frames; /* at the last spectrum for a column, and for an excerpt */
	float ring[SENSOR_AXES_MAX][WINDOW_MAX], taper[WINDOW_MAX], in[WINDOW_MAX];
	fftwf_complex out[WINDOW_MAX / 2 + 1];
	fftwf_plan plan;

	struct digest digest;
};

struct digester *digester_create(const struct analysis_request *request, struct error *err)
{
	struct digester *digester = allocate(1, sizeof(*digester), err);

	if (!digester)
		return NULL;
	digester->request = request;
	digester->digest.column_s = FIRST_COLUMN_SECONDS;
	return digester;
}

void digester_destroy(struct digester *digester)
{
	if (!digester)
		return;
	if (digester->plan)
		fftwf_destroy_plan(digester->plan);
	turn_sampler_destroy(digester->sampler);
	free(digester);
}

static int start(struct digester *digester, double sample_rate, struct error *err)
{
	struct digest *digest = &digester->digest;
	size_t window = WINDOW_MAX;

	while ((double)window / 2 >= WINDOW_SECONDS * sample_rate)
		window /= 2;
	digester->sample_rate = sample_rate;
	digester->window = window;
	digest->bin_hz = sample_rate / (double)window;
	digest->bin_count =
		(size_t)fmin(fmin(TOP_HZ, sample_rate / 2) / digest->bin_hz, SPECTRUM_BINS);
	/* Hann's window, scaled so that a bin holds a sine's amplitude. */
	for (size_t i = 0; i < window; i++)
		digester->taper[i] = (float)(2 * (1 - cos(TWO_PI * (double)i / (double)window)) /
					     (double)window);
	digester->plan =
		fftwf_plan_dft_r2c_1d((int)window, digester->in, digester->out, FFTW_ESTIMATE);
	if (!digester->plan)
		return fail_memory(err);
	digester->sampler = turn_sampler_create(digester->request, sample_rate, err);
	return digester->sampler ? 0 : -1;
}

static void add_sample(struct column *column, float value)
{
	column->low = column->sampled ? fminf(column->low, value) : value;
	column->high = column->sampled ? fmaxf(column->high, value) : value;
	column->sampled = true;
}

static void add_power(struct column *column, const float *power)
{
	for (size_t bin = 0; bin < SPECTRUM_BINS; bin++)
		column->power[bin] =
			power[bin] > column->power[bin] ? power[bin] : column->power[bin];
}

static void add_verdict(struct column *column, double rpm, int teeth, double variance_ratio,
			bool chatter)
{
	if (rpm > 0)
		column->rpm = rpm;
	if (teeth)
		column->teeth = teeth;
	column->variance_ratio = fmax(column->variance_ratio, variance_ratio);
	column->chatter |= chatter;
}

static void halve(struct digest *digest)
{
	const size_t half = DIGEST_COLUMNS / 2;

	for (size_t i = 0; i < half; i++) {
		struct column merged = digest->columns[2 * i];
		const struct column *next = &digest->columns[2 * i + 1];

		add_power(&merged, next->power);
		add_verdict(&merged, next->rpm, next->teeth, next->variance_ratio, next->chatter);
		if (next->sampled) {
			add_sample(&merged, next->low);
			add_sample(&merged, next->high);
		}
		digest->columns[i] = merged;
	}
	memset(digest->columns + half, 0, half * sizeof(*digest->columns));
	digest->column_count = (digest->column_count + 1) / 2;
	digest->column_s *= 2;
}

static struct column *column_at(struct digest *digest, double time_s)
{
	while (time_s / digest->column_s >= DIGEST_COLUMNS)
		halve(digest);

	size_t index = (size_t)(fmax(time_s, 0) / digest->column_s);

	if (index >= digest->column_count)
		digest->column_count = index + 1;
	return &digest->columns[index];
}

static void transform(struct digester *digester, struct spectrum *spectrum)
{
	size_t first = digester->frames - digester->window;

	*spectrum = (struct spectrum){ .time_s = (double)first / digester->sample_rate };
	for (size_t axis = 0; axis < digester->axes; axis++) {
		for (size_t i = 0; i < digester->window; i++)
			digester->in[i] =
				digester->taper[i] * digester->ring[axis][(first + i) % WINDOW_MAX];
		fftwf_execute(digester->plan);
		for (size_t bin = 0; bin < digester->digest.bin_count; bin++) {
			const float *parts = (const float *)&digester->out[bin];

			spectrum->power[bin] += parts[0] * parts[0] + parts[1] * parts[1];
		}
	}
}

static double middle_s(const struct digester *digester, size_t frames)
{
	return ((double)frames - (double)digester->window / 2) / digester->sample_rate;
}

/* Windows overlap by half, or by more where that is needed to give each column one. */
static void take_spectrum(struct digester *digester)
{
	struct digest *digest = &digester->digest;
	struct column *column = column_at(digest, middle_s(digester, digester->frames));
	bool due = digester->frames - digester->kept_frames >= digester->window / 2;
	struct spectrum spectrum;

	if (!due && column == column_at(digest, middle_s(digester, digester->drawn_frames)))
		return;
	transform(digester, &spectrum);
	add_power(column, spectrum.power);
	digester->drawn_frames = digester->frames;
	if (due) {
		excerpts_add_spectrum(&digest->excerpts, &spectrum);
		digester->kept_frames = digester->frames;
	}
}

void digester_hear(struct digester *digester, const struct block *block, size_t axes,
		   const struct verdict *verdict)
{
	struct digest *digest = &digester->digest;
	struct turn_sample sample;

	if (digester->failed || !block->frames)
		return;
	if (!digester->sampler &&
	    start(digester, round((double)block->frames / verdict->time_s), &digester->why)) {
		digester->failed = true;
		return;
	}
	add_verdict(column_at(digest, verdict->time_s), verdict->rpm, verdict->teeth,
		    verdict->variance_ratio, verdict->state == CUT_CHATTER);
	digest->level = fmax(digest->level, verdict->level);
	excerpts_follow(&digest->excerpts, verdict);

	digester->axes = axes;
	for (size_t axis = 0; axis < axes; axis++)
		for (size_t i = 0; i < block->frames; i++)
			digester->ring[axis][(digester->frames + i) % WINDOW_MAX] =
				block_axis(block, axis)[i];
	digester->frames += block->frames;
	if (digester->frames >= digester->window)
		take_spectrum(digester);

	turn_sampler_feed(digester->sampler, block, verdict);
	while (turn_sampler_next(digester->sampler, &sample)) {
		add_sample(column_at(digest, sample.time_s), sample.value);
		excerpts_add_sample(&digest->excerpts, &sample);
		digest->drifting |= !sample.by_tach;
	}
}

const struct digest *digester_finish(struct digester *digester, struct error *err)
{
	if (digester->failed) {
		error_write(err, "%s", digester->why.text);
		return NULL;
	}
	excerpts_close(&digester->digest.excerpts);
	return &digester->digest;
}
