/*
 * Harmonic series among the peaks of one window: how well a given one fits, and a search for the
 * best at any fundamental. Evidence is a log-likelihood ratio against unrelated peaks.
 */
#ifndef DAEMON_DETECT_SIGNAL_HARMONIC_SERIES_H
#define DAEMON_DETECT_SIGNAL_HARMONIC_SERIES_H

#include <stdbool.h>
#include <stdint.h>

#include "daemon/detect/signal/peaks.h"

#define SERIES_PEAKS 48 /* Only this many of the strongest peaks are looked at. */

struct harmonic_series {
	double hz;       /* This is the fundamental, or 0 for no series. */
	double error_hz; /* This is one standard deviation. */
	double evidence;
	int lines;
	uint64_t members; /* Bit i is set if peak i is one of its lines. */
};

static inline size_t series_peak_count(const struct spectral_peaks *peaks)
{
	return peaks->count < SERIES_PEAKS ? peaks->count : SERIES_PEAKS;
}

static inline bool series_has(const struct harmonic_series *series, size_t peak)
{
	return series->members >> peak & 1;
}

/* Weighs exactly the multiples of `hz`, on the peaks whose bits are not set in `ignored`. */
struct harmonic_series series_at(const struct spectral_peaks *peaks, double hz, uint64_t ignored);

/* Returns the series whose fundamental is `hz`, refined by least squares. */
struct harmonic_series series_near(const struct spectral_peaks *peaks, double hz);

/* Returns the best series with a fundamental between the bounds, if any has evidence for it. */
struct harmonic_series series_between(const struct spectral_peaks *peaks, double low_hz,
				      double high_hz);

/* Returns the best series at any fundamental. In a cut that is mostly the tooth frequency. */
struct harmonic_series series_search(const struct spectral_peaks *peaks);

/* Returns the series at a whole fraction of the fundamental, as runout gives, or else `series`. */
struct harmonic_series series_subdivide(const struct spectral_peaks *peaks,
					const struct harmonic_series *series);

/*
 * Returns how much better the harmonics of `hz` explain the peaks than those of `other_hz` do. Each
 * may add the sidebands of chatter at the strongest peak that it leaves. Neither gains by having
 * the wider spacing, so a series has no advantage over its own fractions.
 */
double series_advantage(const struct spectral_peaks *peaks, double hz, double other_hz);

#endif
