#include "daemon/detect/evidence/bands.h"

#include "rcsa/base/units.h"

#define LOWEST_HZ 80.0
#define BANDS_AN_OCTAVE 12
#define BAND_RATIO 1.0594630943592953
#define HARMONIC_BINS 2.2 /* A harmonic's own power reaches this far to each side. */
#define FLANK_BANDS 3     /* A hump is compared with the bands this far from it. */
#define LEAST_CONTRAST 4.0F

void bands_measure(struct bands *bands, const struct window *window)
{
	const struct power_spectrum *spectrum = &window->spectrum;
	double spacing = window->spindle_hz > 0 ? window->spindle_hz / spectrum->bin_hz : INFINITY;
	double edge = LOWEST_HZ / spectrum->bin_hz, harmonic = spacing;
	long bin = (long)edge, bins = (long)spectrum->bins;
	float density = SILENT_POWER;

	for (size_t band = 0; band < BANDS; band++) {
		float sum = 0, count = 0;

		edge *= BAND_RATIO;
		for (long end = (long)lesser(edge, (double)bins); bin < end; bin++) {
			while ((double)bin > harmonic + HARMONIC_BINS)
				harmonic += spacing;
			if ((double)bin < harmonic - HARMONIC_BINS) {
				sum += spectrum->power[bin];
				count++;
			}
		}
		/* A band with no bin of its own is taken to be like the one below. */
		if (count > 0)
			density = sum / (count * HANN_NOISE_BINS * (float)spectrum->bin_hz) +
				  SILENT_POWER;
		bands->density[band] = density;
	}
}

/* A pair is a band and the one above it. */
static float pair_density(const struct bands *bands, int pair)
{
	pair = pair < 0 ? 0 : pair > BANDS - 2 ? BANDS - 2 : pair;
	return (bands->density[pair] + bands->density[pair + 1]) / 2;
}

static float flank_density(const struct bands *bands, int pair)
{
	return (float)greater(pair_density(bands, pair - FLANK_BANDS),
			      pair_density(bands, pair + FLANK_BANDS));
}

static int pair_at(double hz)
{
	return (int)(BANDS_AN_OCTAVE * octaves(hz / LOWEST_HZ) - 0.5F);
}

float bands_at(const struct bands *bands, double hz)
{
	return pair_density(bands, pair_at(hz));
}

float bands_contrast(const struct bands *bands, double hz)
{
	int pair = pair_at(hz);

	return pair_density(bands, pair) / flank_density(bands, pair);
}

bool bands_find_hump(const struct bands *bands, struct spectral_peak *hump)
{
	double middle_hz = LOWEST_HZ;

	*hump = (struct spectral_peak){ 0 };
	for (int pair = 0; pair < BANDS - 1; pair++) {
		float density = pair_density(bands, pair), flank = flank_density(bands, pair);
		double width_hz, lean;

		middle_hz *= BAND_RATIO;
		width_hz = middle_hz * (BAND_RATIO - 1 / BAND_RATIO);
		if (density < LEAST_CONTRAST * flank || density * width_hz <= hump->power)
			continue;
		lean = bands->density[pair + 1] / density - 1;
		*hump = (struct spectral_peak){ .hz = middle_hz + lean * width_hz / 4,
						.error_hz = width_hz / 4,
						.power = density * width_hz,
						.snr = density / flank };
	}
	return hump->power > 0;
}
