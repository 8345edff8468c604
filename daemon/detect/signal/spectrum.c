#include "daemon/detect/signal/spectrum.h"

#include <string.h>

#include "rcsa/base/units.h"

float spectrum_highest(const struct power_spectrum *spectrum, double hz, double reach_hz)
{
	double bins_per_hz = 1 / spectrum->bin_hz;
	long first = (long)((hz - reach_hz) * bins_per_hz + 0.5);
	long last = (long)((hz + reach_hz) * bins_per_hz + 0.5);
	float highest = SILENT_POWER;

	if (last >= (long)spectrum->bins)
		last = (long)spectrum->bins - 1;
	for (long bin = first > 0 ? first : 0; bin <= last; bin++)
		highest = spectrum->power[bin] > highest ? spectrum->power[bin] : highest;
	return highest;
}

/* The floor is linear between the centres of its blocks. */
float spectrum_floor(const struct power_spectrum *spectrum, double hz)
{
	long last = (long)(spectrum->bins / FLOOR_BINS) - 1;
	float place = (float)clamp(hz / (spectrum->bin_hz * FLOOR_BINS) - 0.5, 0, (double)last);
	long below = (long)place, above = below < last ? below + 1 : last;

	return spectrum->floor[below] +
	       (place - (float)below) * (spectrum->floor[above] - spectrum->floor[below]);
}

void spectrum_store(struct stored_spectrum *stored, const struct power_spectrum *spectrum)
{
	size_t merged = (spectrum->bins - 1) / STORED_BINS_MAX + 1;
	size_t blocks = spectrum->bins / FLOOR_BINS / merged;

	stored->bin_hz = spectrum->bin_hz * (double)merged;
	stored->bins = blocks * FLOOR_BINS;
	for (size_t block = 0; block < blocks; block++)
		stored->floor[block] = spectrum->floor[block * merged + merged / 2];
	if (merged == 1) {
		memcpy(stored->power, spectrum->power, stored->bins * sizeof(*stored->power));
		return;
	}
	for (size_t bin = 0; bin < stored->bins; bin++)
		stored->power[bin] = spectrum_highest(spectrum, (double)bin * stored->bin_hz,
						      (stored->bin_hz - spectrum->bin_hz) / 2);
}
