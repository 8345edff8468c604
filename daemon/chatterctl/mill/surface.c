#include "daemon/chatterctl/mill/surface.h"

#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/parallel.h"

#define BATCH 256 /* cuts between two reports of progress */

struct batch {
	struct surface *surface;
	size_t first;
};

static int cut_one(void *context, size_t index, struct error *err)
{
	const struct batch *batch = context;
	struct surface *surface = batch->surface;
	size_t point = batch->first + index, depths = surface->depth.count;

	return trial_cut(surface->config, range_at(&surface->rpm, point / depths),
			 range_at(&surface->depth, point % depths), &surface->trials[point], err);
}

int surface_compute(struct surface *surface, int threads, struct error *err)
{
	size_t count = surface->rpm.count * surface->depth.count;

	surface->trials = allocate(count, sizeof(*surface->trials), err);
	if (!surface->trials)
		return -1;
	for (struct batch batch = { surface, 0 }; batch.first < count; batch.first += BATCH) {
		size_t left = count - batch.first;

		progress("cutting", (double)batch.first / (double)count);
		if (parallel_for(left < BATCH ? left : BATCH, threads, cut_one, &batch, err))
			return -1;
	}
	progress("cutting", 1);
	return 0;
}

const struct trial *surface_trial(const struct surface *surface, size_t speed, size_t depth)
{
	return &surface->trials[speed * surface->depth.count + depth];
}

size_t surface_stable_depths(const struct surface *surface, size_t speed)
{
	size_t stable = 0;

	while (stable < surface->depth.count && !surface_trial(surface, speed, stable)->chatter)
		stable++;
	return stable;
}

size_t surface_best_speed(const struct surface *surface)
{
	size_t best = 0;

	for (size_t speed = 1; speed < surface->rpm.count; speed++)
		if (surface_stable_depths(surface, speed) >= surface_stable_depths(surface, best))
			best = speed;
	return best;
}
