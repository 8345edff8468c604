#include "rcsa/assembly/support.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"

/* The widest step, as a share of the frequency: five points across a peak damped by 1 %. */
#define STEP_SHARE 0.004
/* A step in Hz that is always fine enough, since the lowest modes are well damped. */
#define STEP_HZ 2.0

int support_alloc(struct support *support, size_t count, struct error *err)
{
	assert(count);
	support->count = count;
	support->hz = allocate(count, sizeof(*support->hz), err);
	support->at = allocate(count, sizeof(*support->at), err);
	if (support->hz && support->at)
		return 0;
	support_release(support);
	return -1;
}

int support_from_frf(struct support *support, const struct frf *frf, struct error *err)
{
	if (support_alloc(support, frf->count, err))
		return -1;
	for (size_t i = 0; i < frf->count; i++) {
		support->hz[i] = frf->hz[i];
		support->at[i].h = frf->h[i];
	}
	return 0;
}

struct receptance support_at(const struct support *support, double hz)
{
	double share;
	size_t low = grid_step(support->hz, support->count, hz, &share);

	if (share == 0)
		return support->at[low];
	return receptance_add(receptance_scale(support->at[low], 1 - share),
			      receptance_scale(support->at[low + 1], share));
}

/* Returns the number of parts into which the step that ends at point `i` is cut. */
static size_t step_parts(const struct support *support, size_t i)
{
	double step = support->hz[i] - support->hz[i - 1];

	return (size_t)fmax(1, round(step / fmax(STEP_HZ, STEP_SHARE * support->hz[i])));
}

int support_refine(struct support *support, struct error *err)
{
	struct support fine;
	size_t count = 1;

	for (size_t i = 1; i < support->count; i++)
		count += step_parts(support, i);
	if (support_alloc(&fine, count, err))
		return -1;
	fine.hz[0] = support->hz[0];
	for (size_t i = 1, next = 1; i < support->count; i++) {
		size_t parts = step_parts(support, i);
		double step = (support->hz[i] - support->hz[i - 1]) / (double)parts;

		while (parts--)
			fine.hz[next++] = support->hz[i] - (double)parts * step;
	}
	for (size_t i = 0; i < count; i++)
		fine.at[i] = support_at(support, fine.hz[i]);
	support_release(support);
	*support = fine;
	return 0;
}

void support_release(struct support *support)
{
	free(support->hz);
	free(support->at);
	*support = (struct support){ 0 };
}
