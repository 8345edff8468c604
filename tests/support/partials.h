/* The spectral peaks of one window of sines in white noise. */
#ifndef TESTS_SUPPORT_PARTIALS_H
#define TESTS_SUPPORT_PARTIALS_H

#include <stdint.h>

#include "daemon/detect/signal/peaks.h"

#define PARTIALS_SECONDS 0.17

/* The amplitude is that at the middle of the window, and it grows exponentially, in 1/s. */
struct partial {
	double hz, amplitude, growth;
};

struct spectral_peaks partials_peaks(const struct partial *partials, size_t count, double noise,
				     uint64_t seed);

#endif
