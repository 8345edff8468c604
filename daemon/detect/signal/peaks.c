#include "daemon/detect/signal/peaks.h"

#include <complex.h> /* This comes before fftw3.h, which then uses its types. */
#include <fftw3.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/units.h"

#define PLANS 7 /* Each power of two from WINDOW_POINTS_MIN to WINDOW_POINTS_MAX has a plan. */
#define BINS_MAX (WINDOW_POINTS_MAX / 2 + 1)
#define FLOOR_BINS 32 /* The noise floor is taken as flat over this many bins. */

#define LOWEST_BIN 3    /* Below this bin, a peak meets its own negative frequency. */
#define LEAST_SNR 10.0F /* Noise alone passes this ratio in about one bin of a thousand. */
/* Interpolation leaves artefacts below this share of the strongest peak. */
#define DEEPEST_PEAK 1e-6
#define ERROR_BINS 0.7 /* A frequency scatters by this many bins over the root of its SNR. */
#define LEAST_ERROR_BINS 0.015
#define SILENCE 1e-24F /* This power keeps ratios finite and floats normal. */

struct peak_finder {
	float *window;
	float complex *transform;
	fftwf_plan plan[PLANS];

	size_t bins;
	float power[BINS_MAX];
	float floor[BINS_MAX / FLOOR_BINS + 1];
};

struct peak_finder *peak_finder_create(struct error *err)
{
	struct peak_finder *finder = calloc(1, sizeof(*finder));

	if (!finder)
		goto no_memory;
	finder->window = fftwf_alloc_real(WINDOW_POINTS_MAX);
	finder->transform = fftwf_alloc_complex(BINS_MAX);
	if (!finder->window || !finder->transform)
		goto no_memory;
	for (int i = 0; i < PLANS; i++) {
		finder->plan[i] = fftwf_plan_dft_r2c_1d(WINDOW_POINTS_MIN << i, finder->window,
							finder->transform, FFTW_ESTIMATE);
		if (!finder->plan[i])
			goto no_memory;
	}
	return finder;

no_memory:
	error_no_memory(err);
	peak_finder_destroy(finder);
	return NULL;
}

void peak_finder_destroy(struct peak_finder *finder)
{
	if (!finder)
		return;
	for (int i = 0; i < PLANS; i++)
		if (finder->plan[i])
			fftwf_destroy_plan(finder->plan[i]);
	fftwf_free(finder->window);
	fftwf_free(finder->transform);
	free(finder);
}

float *peak_finder_window(struct peak_finder *finder)
{
	return finder->window;
}

const float *peak_finder_spectrum(const struct peak_finder *finder, size_t *bins)
{
	*bins = finder->bins;
	return finder->power;
}

static float norm(float complex z)
{
	return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* Applies the Hann window after the transform, where it is three taps and needs no table. */
static float complex hann(const float complex *bin)
{
	return bin[0] - 0.5F * (bin[-1] + bin[1]);
}

/* The bits of a float are close to its logarithm, so their mean gives the geometric mean. */
static float geometric_mean(const float *power)
{
	uint32_t sum = 0, bits;
	float mean;

	for (int i = 0; i < FLOOR_BINS; i++) {
		memcpy(&bits, &power[i], sizeof(bits));
		sum += bits / FLOOR_BINS;
	}
	memcpy(&mean, &sum, sizeof(mean));
	return mean;
}

/* Returns the mean of the bins without a peak, trimmed twice from the geometric mean. */
static float noise_floor(const float *power)
{
	/* Trimming leaves this share of the mean of an exponential distribution. */
	const float trim = 3, kept_of_noise = 0.65F;
	float level = geometric_mean(power);

	for (int pass = 0; pass < 2; pass++) {
		float sum[4] = { 0 }, count[4] = { 0 }, limit = trim * level;

		for (int i = 0; i < FLOOR_BINS; i += 4) {
			for (int j = 0; j < 4; j++) {
				float kept = (float)(power[i + j] <= limit);

				sum[j] += kept * power[i + j];
				count[j] += kept;
			}
		}
		level = (sum[0] + sum[1] + sum[2] + sum[3]) /
			(count[0] + count[1] + count[2] + count[3]);
	}
	return level / kept_of_noise;
}

/* Interpolates linearly between the centres of the blocks. */
static float floor_at(const struct peak_finder *finder, size_t bin)
{
	size_t last = finder->bins / FLOOR_BINS - 1;
	float place = (float)clamp((double)bin / FLOOR_BINS - 0.5, 0, (double)last);
	size_t below = (size_t)place, above = below < last ? below + 1 : last;

	return finder->floor[below] +
	       (place - (float)below) * (finder->floor[above] - finder->floor[below]);
}

/*
 * For a tone `offset` bins above a peak, the neighbours stand to the peak as
 * (offset + 1) / (offset - 2) and (offset - 1) / (offset + 2). One combination of the two gives the
 * offset; what is left of the other tells how far the peak is from a single tone.
 */
static struct spectral_peak measure(const struct peak_finder *finder, size_t bin, float noise,
				    double bin_hz)
{
	const float complex *at = finder->transform + bin;
	float complex below = hann(at - 1), peak = hann(at), above = hann(at + 1);
	float complex divisor = 2 * peak - below - above;
	float complex offset = 2 * (below - above) * conjf(divisor) / (norm(divisor) + SILENCE);
	double misfit = norm(above * (offset - 2) - peak * (offset + 1)) / (4 * norm(peak));
	double shift = clamp(crealf(offset), -0.6, 0.6);
	double scalloping = 1 + square(shift) * (1.29 + 1.05 * square(shift));
	double power = finder->power[bin] * scalloping;
	double variance = square(ERROR_BINS) * fmax(noise / power, misfit);

	return (struct spectral_peak){
		.hz = ((double)bin + shift) * bin_hz,
		.error_hz = sqrt(variance + square(LEAST_ERROR_BINS)) * bin_hz,
		.power = power,
		.snr = power / noise,

	};
}

static void insert_by_power(struct spectral_peaks *peaks, const struct spectral_peak *peak)
{
	size_t place = peaks->count;

	if (place < SPECTRAL_PEAKS_MAX)
		peaks->count++;
	else if (peak->power <= peaks->at[--place].power)
		return;
	for (; place > 0 && peaks->at[place - 1].power < peak->power; place--)
		peaks->at[place] = peaks->at[place - 1];
	peaks->at[place] = *peak;
}

static void find_peaks(const struct peak_finder *finder, struct spectral_peaks *peaks)
{
	const float *power = finder->power;
	size_t blocks = finder->bins / FLOOR_BINS;

	for (size_t block = 0; block < blocks; block++) {
		float lowest = fminf(finder->floor[block ? block - 1 : 0],
				     finder->floor[block + 1 < blocks ? block + 1 : block]);
		float gate = LEAST_SNR * fminf(lowest, finder->floor[block]);
		size_t end = (block + 1) * FLOOR_BINS - (block + 1 == blocks);

		for (size_t bin = block ? block * FLOOR_BINS : LOWEST_BIN; bin < end; bin++) {
			if (power[bin] < gate || power[bin] <= power[bin - 1] ||
			    power[bin] < power[bin + 1])
				continue;

			float noise = floor_at(finder, bin);

			if (power[bin] >= LEAST_SNR * noise) {
				struct spectral_peak peak =
					measure(finder, bin, noise, peaks->bin_hz);

				insert_by_power(peaks, &peak);
			}
		}
	}
	while (peaks->count &&
	       peaks->at[peaks->count - 1].power < DEEPEST_PEAK * peaks->at[0].power)
		peaks->count--;
}

static double total_power(const struct peak_finder *finder)
{
	const float hann_bins = 1.5F; /* This is the window's noise bandwidth. */
	float sum[4] = { 0 };

	for (size_t bin = 4; bin < finder->bins; bin += 4)
		for (size_t i = 0; i < 4; i++)
			sum[i] += finder->power[bin + i];
	return (sum[0] + sum[1] + sum[2] + sum[3]) / hann_bins;
}

void peak_finder_run(struct peak_finder *finder, size_t points, double seconds, double top_hz,
		     struct spectral_peaks *peaks)
{
	size_t bins = (size_t)clamp(top_hz * seconds, FLOOR_BINS, (double)points / 2);
	float scale = 2 / ((float)points * (float)points);
	int plan = 0;

	while (((size_t)WINDOW_POINTS_MIN << plan) < points)
		plan++;
	fftwf_execute(finder->plan[plan]);

	finder->bins = bins - bins % FLOOR_BINS;
	for (size_t bin = 1; bin < finder->bins; bin++)
		finder->power[bin] = scale * norm(hann(finder->transform + bin)) + SILENCE;
	finder->power[0] = finder->power[1];
	for (size_t block = 0; block < finder->bins / FLOOR_BINS; block++)
		finder->floor[block] = noise_floor(finder->power + block * FLOOR_BINS);

	peaks->bin_hz = 1 / seconds;
	peaks->power = total_power(finder);
	peaks->count = 0;
	find_peaks(finder, peaks);
}
