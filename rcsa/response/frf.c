#include "rcsa/response/frf.h"

#include <stdlib.h>
#include <string.h>

#include "rcsa/base/bisect.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

int frf_alloc(struct frf *frf, size_t count, struct error *err)
{
	*frf = (struct frf){ .count = count };
	if (!count)
		return 0;
	frf->hz = allocate(count, sizeof(*frf->hz), err);
	frf->h = allocate(count, sizeof(*frf->h), err);
	if (frf->hz && frf->h)
		return 0;
	frf_release(frf);
	return -1;
}

int frf_copy(struct frf *to, const struct frf *from, struct error *err)
{
	if (frf_alloc(to, from->count, err))
		return -1;
	if (to->count) {
		memcpy(to->hz, from->hz, to->count * sizeof(*to->hz));
		memcpy(to->h, from->h, to->count * sizeof(*to->h));
	}
	return 0;
}

void frf_release(struct frf *frf)
{
	free(frf->hz);
	free(frf->h);
	*frf = (struct frf){ 0 };
}

size_t grid_step(const double *grid, size_t count, double hz, double *share)
{
	size_t last = count - 1;

	*share = 0;
	if (!last || hz <= grid[0])
		return 0;
	if (hz >= grid[last])
		return last;

	size_t low = bisect_sorted(grid, last, hz);

	*share = (hz - grid[low]) / (grid[low + 1] - grid[low]);
	return low;
}

/*
 * Returns whether a step follows a resonance's circle, along which the phase falls. A fall of more
 * than a quarter turn in one step may be noise.
 */
static bool rounds_resonance(double complex from, double complex to)
{
	double complex turn = to * conj(from);

	return cimag(turn) < 0 && creal(turn) > 0;
}

/*
 * A chord cuts across a resonance's circle and lowers the peak, which raises the lobes. The
 * reciprocal runs nearly straight there, as the response itself does at an antiresonance.
 */
double complex frf_at(const struct frf *frf, double hz)
{
	if (!frf->count)
		return 0;

	double share;
	const double complex *h = frf->h + grid_step(frf->hz, frf->count, hz, &share);

	if (share == 0)
		return h[0];
	if (rounds_resonance(h[0], h[1]))
		return h[0] * h[1] / (h[1] + share * (h[0] - h[1]));
	return h[0] + share * (h[1] - h[0]);
}

bool frf_equal(const struct frf *a, const struct frf *b)
{
	if (a->count != b->count)
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (a->hz[i] != b->hz[i] || a->h[i] != b->h[i])
			return false;
	return true;
}

void frf_remove_mass(struct frf *frf, double mass)
{
	for (size_t i = 0; i < frf->count; i++) {
		double complex loading = 1 + mass * square(TWO_PI * frf->hz[i]) * frf->h[i];

		if (loading != 0)
			frf->h[i] /= loading;
	}
}

struct peak frf_peak(const struct frf *frf, double from_hz, double to_hz)
{
	struct peak peak = { 0 };

	for (size_t i = 0; i < frf->count && frf->hz[i] <= to_hz; i++)
		if (frf->hz[i] >= from_hz && cabs(frf->h[i]) > peak.size)
			peak = (struct peak){ frf->hz[i], cabs(frf->h[i]) };
	return peak;
}

bool frf_is_summit(const struct frf *frf, size_t index, double reach)
{
	double size = cabs(frf->h[index]), hz = frf->hz[index];

	if (!index || index + 1 == frf->count)
		return false;
	for (size_t away = 1;; away++) {
		bool below =
			away <= index && (away == 1 || frf->hz[index - away] > hz * (1 - reach));
		bool above = index + away < frf->count &&
			     (away == 1 || frf->hz[index + away] < hz * (1 + reach));

		if ((below && cabs(frf->h[index - away]) >= size) ||
		    (above && cabs(frf->h[index + away]) > size))
			return false;
		if (!below && !above)
			return true;
	}
}
