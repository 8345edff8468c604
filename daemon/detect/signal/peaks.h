/*
 * The spectral lines of one window of sound. A Hann window and an FFT find them; the three bins
 * at each peak then give its complex frequency, which is exact for a tone that grows or decays
 * exponentially.
 */
#ifndef DAEMON_DETECT_SIGNAL_PEAKS_H
#define DAEMON_DETECT_SIGNAL_PEAKS_H

#include <math.h>
#include <stddef.h>

#include "rcsa/base/error.h"

#define SPECTRAL_PEAKS_MAX 96
#define WINDOW_POINTS_MIN 1024
#define WINDOW_POINTS_MAX 65536

struct spectral_peak {
	double hz;
	double error_hz; /* one standard deviation, from the noise and from the peak's shape */
	double power;    /* mean square */
	double snr;      /* power over that of the noise in a bin beside it */
};

struct spectral_peaks {
	double bin_hz; /* one over the window's length */
	double power;  /* of the whole window, lines and noise, apart from its lowest bins */
	size_t count;
	struct spectral_peak peak[SPECTRAL_PEAKS_MAX]; /* the strongest first */
};

/*
 * The probability density, in 1/Hz, of a line lying `miss_hz` from where it belongs; 0 if far off.
 * Real lines wander and beat, so this is Student's t with three degrees of freedom.
 */
static inline double miss_density(double miss_hz, double variance)
{
	double spread = 1 + miss_hz * miss_hz / (3 * variance);

	return spread > 13 ? 0 : 0.3676 / (spread * spread * sqrt(variance));
}

struct peak_finder;

/* Plans FFTs, so two threads may not create or destroy at once. */
struct peak_finder *peak_finder_create(struct error *err);
void peak_finder_destroy(struct peak_finder *finder);

/* Where the window goes: room for WINDOW_POINTS_MAX samples. */
float *peak_finder_window(struct peak_finder *finder);

/* `points` is a power of two within the limits above. Looks no higher than `top_hz`. */
void peak_finder_run(struct peak_finder *finder, size_t points, double seconds, double top_hz,
		     struct spectral_peaks *peaks);

/* The latest window's power in each bin, on the scale of a tone's. */
const float *peak_finder_spectrum(const struct peak_finder *finder, size_t *bins);

#endif
