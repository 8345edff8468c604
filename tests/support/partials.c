#include "tests/support/partials.h"

#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define POINTS 4096

struct spectral_peaks partials_peaks(const struct partial *partials, size_t count, double noise,
				     uint64_t seed)
{
	struct peak_finder *finder = peak_finder_create(NULL);
	struct rng rng = { seed };
	struct spectral_peaks peaks;
	float *window;

	require(finder);
	window = peak_finder_window(finder);
	for (size_t i = 0; i < POINTS; i++) {
		double time = PARTIALS_SECONDS * ((double)i / POINTS - 0.5),
		       value = noise * rng_normal(&rng);

		for (const struct partial *each = partials; each < partials + count; each++)
			value += each->amplitude * exp(each->growth * time) *
				 cos(TWO_PI * each->hz * time + each->hz);
		window[i] = (float)value;
	}
	peak_finder_run(finder, POINTS, PARTIALS_SECONDS, 9600, &peaks);
	peak_finder_destroy(finder);
	return peaks;
}
