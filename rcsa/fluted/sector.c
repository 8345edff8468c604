#include "rcsa/fluted/sector.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/bisect.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/modulus.h"
#include "rcsa/base/units.h"

/* Sectors are alike if no point of one is farther than this share of the radius from the next. */
#define ALIKE 0.025
#define ALIKE_PROBES 300
/* A corner is judged over this share of a tooth's boundary each way, to see past roughness. */
#define CORNER_REACH 0.04

/* An outline, with the distance along it to each point and back to the first. */
struct path {
	const struct outline *outline;
	double *distance;
	double length;
};

static double complex vertex(const struct path *path, size_t index)
{
	return path->outline->point[index < path->outline->count ? index : 0];
}

static double complex path_at(const struct path *path, double distance)
{
	distance -= path->length * floor(distance / path->length);

	size_t low = bisect_sorted(path->distance, path->outline->count, distance);
	double complex side = vertex(path, low + 1) - vertex(path, low);

	return vertex(path, low) + side / cabs(side) * (distance - path->distance[low]);
}

/* How far along the path it comes nearest to `point`. */
static double path_nearest(const struct path *path, double complex point)
{
	double least = INFINITY, distance = 0;

	for (size_t i = 0; i < path->outline->count; i++) {
		double complex from = vertex(path, i), to = vertex(path, i + 1);
		double share = segment_nearest(from, to, point);
		double complex gap = from + share * (to - from) - point;
		double squared = squared_modulus(gap);

		if (squared < least) {
			least = squared;
			distance = path->distance[i] +
				   share * (path->distance[i + 1] - path->distance[i]);
		}
	}
	return distance;
}

static bool repeats(const struct path *path, int symmetry, double radius)
{
	for (int i = 0; i < ALIKE_PROBES; i++) {
		double complex turned =
			path_at(path, path->length * i / ALIKE_PROBES) * turn_by(TWO_PI / symmetry);

		if (cabs(path_at(path, path_nearest(path, turned)) - turned) > ALIKE * radius)
			return false;
	}
	return true;
}

/* The point that stands farthest out from the chord between its neighbours. */
static double complex sharpest_corner(const struct path *path, int teeth)
{
	double reach = CORNER_REACH * path->length / teeth, most = -INFINITY;
	double complex corner = 0;

	for (size_t i = 0; i < path->outline->count; i++) {
		double complex before = path_at(path, path->distance[i] - reach);
		double complex after = path_at(path, path->distance[i] + reach);
		double height =
			wedge(vertex(path, i) - before, after - before) / cabs(after - before);

		if (height > most) {
			most = height;
			corner = vertex(path, i);
		}
	}
	return corner;
}

static void average_sectors(const struct path *path, double complex corner, struct sector *sector)
{
	double pitch = TWO_PI / sector->symmetry;

	for (int i = 0; i <= sector->sides; i++)
		sector->point[i] = 0;
	for (int k = 0; k < sector->symmetry; k++) {
		double from = path_nearest(path, corner * turn_by(k * pitch));
		double length = path_nearest(path, corner * turn_by((k + 1) * pitch)) - from;

		if (sector->symmetry == 1)
			length = 0;
		if (length <= 0)
			length += path->length;
		for (int i = 0; i <= sector->sides; i++)
			sector->point[i] += path_at(path, from + length * i / sector->sides) *
					    turn_by(-k * pitch) / sector->symmetry;
	}
}

int sector_find(const struct outline *outline, int teeth, struct sector *sector, struct error *err)
{
	struct path path = { outline, allocate(outline->count + 1, sizeof(double), err), 0 };
	double radius = outline_measure(outline).radius;

	if (!path.distance)
		return -1;
	for (size_t i = 0; i < outline->count; i++) {
		path.length += cabs(vertex(&path, i + 1) - vertex(&path, i));
		path.distance[i + 1] = path.length;
	}
	sector->symmetry = 1;
	for (int symmetry = 2; symmetry <= teeth; symmetry++)
		if (teeth % symmetry == 0 && repeats(&path, symmetry, radius))
			sector->symmetry = symmetry;
	sector->sides = teeth / sector->symmetry * SECTOR_SIDES_PER_TOOTH;
	average_sectors(&path, sharpest_corner(&path, teeth), sector);
	free(path.distance);
	return 0;
}
