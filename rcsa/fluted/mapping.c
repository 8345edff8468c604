#include "rcsa/fluted/mapping.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/bisect.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/sector.h"
#include "rcsa/fluted/tchebychev.h"

/*
 * An arc is cut in two while its RMS distance from the boundary exceeds the first share of the
 * radius, or it bows from its chord by more than the second. A sixth of a circle just passes.
 */
#define ARC_MISFIT 0.003
#define ARC_BOW 0.14
#define ARC_SIDES_MIN 8

/*
 * Clearance is the sine of the angle at which spokes meet the boundary. Spokes curve no more than
 * it takes to reach the first value; below the second, panels are too thin to compute with.
 */
#define CLEARANCE_WANTED 0.15
#define CLEARANCE_MIN 0.01
#define CLEARANCE_PROBES 24
/*
 * Swirl is tried in steps of this many rad over the radius. The greatest leans a spoke by 63
 * degrees at the rim.
 */
#define SWIRL_STEP 0.05
#define SWIRL_STEPS 40
#define BISECTIONS 30

#define INNER (ARC_DEGREE - 1)

/* A run of the sector's points, and the arc through them. */
struct run {
	int from, to;
	int farthest;  /* This point is the farthest from the chord. */
	double excess; /* above 1 if it should be cut there */
	double complex arc[ARC_DEGREE + 1];
};

static double complex arc_at(const double complex *arc, const double *weight)
{
	double complex sum = 0;

	for (int i = 0; i <= ARC_DEGREE; i++)
		sum += weight[i] * arc[i];
	return sum;
}

static struct cardinals run_cardinals(const struct run *run, int index)
{
	return tchebychev_cardinals(ARC_DEGREE,
				    2.0 * (index - run->from) / (run->to - run->from) - 1);
}

/* Least squares by the normal equations, with both ends held. */
static void fit_arc(const struct sector *sector, struct run *run)
{
	double complex normal[INNER][INNER] = { 0 }, inner[INNER] = { 0 };

	memset(run->arc, 0, sizeof(run->arc));
	run->arc[0] = sector->point[run->from];
	run->arc[ARC_DEGREE] = sector->point[run->to];
	for (int i = run->from; i <= run->to; i++) {
		struct cardinals at = run_cardinals(run, i);

		for (int a = 0; a < INNER; a++) {
			inner[a] +=
				at.value[a + 1] * (sector->point[i] - arc_at(run->arc, at.value));
			for (int b = 0; b < INNER; b++)
				normal[a][b] += at.value[a + 1] * at.value[b + 1];
		}
	}
	LAPACKE_zposv(LAPACK_COL_MAJOR, 'L', INNER, 1, &normal[0][0], INNER, inner, INNER);
	memcpy(&run->arc[1], inner, sizeof(inner));
}

static struct run make_run(const struct sector *sector, int from, int to, double radius)
{
	struct run run = { .from = from, .to = to };
	double complex start = sector->point[from], end = sector->point[to];
	double squares = 0, bow = 0;

	fit_arc(sector, &run);
	for (int i = from; i <= to; i++) {
		struct cardinals at = run_cardinals(&run, i);
		double complex point = sector->point[i], tangent = arc_at(run.arc, at.slope);
		double gap =
			cabs(start + segment_nearest(start, end, point) * (end - start) - point);

		squares +=
			square(wedge(tangent, point - arc_at(run.arc, at.value)) / cabs(tangent));
		if (gap > bow && i >= from + ARC_SIDES_MIN && i <= to - ARC_SIDES_MIN) {
			bow = gap;
			run.farthest = i;
		}
	}
	if (bow > 0)
		run.excess = fmax(sqrt(squares / (to - from)) / ARC_MISFIT, bow / ARC_BOW) / radius;
	return run;
}

/* Douglas and Peucker's rule: a cut at the point farthest from the chord finds the corners. */
static void cut_panels(const struct sector *sector, double radius, struct mapping *mapping)
{
	int most = sector->sides / SECTOR_SIDES_PER_TOOTH * PANELS_PER_TOOTH_MAX, count = 1;
	struct run runs[PANELS_MAX] = { make_run(sector, 0, sector->sides, radius) };

	for (; count < most; count++) {
		struct run *worst = runs;

		for (int i = 1; i < count; i++)
			if (runs[i].excess > worst->excess)
				worst = &runs[i];
		if (worst->excess <= 1)
			break;
		memmove(worst + 1, worst, (size_t)(runs + count - worst) * sizeof(*worst));
		worst[1] = make_run(sector, worst->farthest, worst->to, radius);
		worst[0] = make_run(sector, worst->from, worst->farthest, radius);
	}
	mapping->panels = count;
	for (int i = 0; i < count; i++)
		memcpy(mapping->arc[i], runs[i].arc, sizeof(runs[i].arc));
}

/*
 * Returns the least clearance over the boundary. It is negative if a spoke meets the boundary from
 * outside.
 */
static double clearance(const struct mapping *mapping, double swirl, double complex *where)
{
	double least = INFINITY;

	for (int i = 0; i <= CLEARANCE_PROBES; i++) {
		struct cardinals at =
			tchebychev_cardinals(ARC_DEGREE, 2.0 * i / CLEARANCE_PROBES - 1);

		for (int panel = 0; panel < mapping->panels; panel++) {
			double complex point = arc_at(mapping->arc[panel], at.value);
			double complex tangent = arc_at(mapping->arc[panel], at.slope);
			double complex spoke = point * (1 + swirl * cabs(point) * I);
			double sine = wedge(spoke, tangent) / cabs(spoke * tangent);

			if (!(sine >= least)) {
				least = isnan(sine) ? -1 : sine;
				*where = point;
			}
		}
	}
	return least;
}

static int choose_swirl(struct mapping *mapping, double radius, struct error *err)
{
	double complex where = 0;
	double best = -INFINITY;

	for (int i = 0; i <= 2 * SWIRL_STEPS && best < CLEARANCE_WANTED; i++) {
		int steps = i % 2 ? (i + 1) / 2 : -i / 2;
		double swirl = steps * SWIRL_STEP / radius,
		       found = clearance(mapping, swirl, &where);

		if (found > best) {
			best = found;
			mapping->swirl = swirl;
		}
	}
	if (clearance(mapping, mapping->swirl, &where) >= CLEARANCE_MIN)
		return 0;
	return fail(err,
		    "the section is undercut too deeply to be mapped, %.4g mm from its centre; "
		    "smooth it there",
		    cabs(where) / MM);
}

int mapping_fit(const struct outline *outline, int teeth, struct mapping *mapping,
		struct error *err)
{
	double radius = outline_measure(outline).radius;
	struct sector sector;

	if (teeth < FLUTES_MIN || teeth > FLUTES_MAX)
		return fail(err, "the 3-D model takes %d to %d flutes, not %d", FLUTES_MIN,
			    FLUTES_MAX, teeth);
	if (sector_find(outline, teeth, &sector, err))
		return -1;
	*mapping = (struct mapping){ .symmetry = sector.symmetry, .core = radius };
	for (int i = 0; i < sector.sides; i++)
		mapping->core = fmin(mapping->core, cabs(sector.point[i]));
	cut_panels(&sector, radius, mapping);
	return choose_swirl(mapping, radius, err);
}

double complex mapping_edge(const struct mapping *mapping, int panel, double along)
{
	struct cardinals at = tchebychev_cardinals(ARC_DEGREE, along);
	int sector = panel / mapping->panels;

	return arc_at(mapping->arc[panel % mapping->panels], at.value) *
	       turn_by(TWO_PI * sector / mapping->symmetry);
}

double complex mapping_slide(const struct mapping *mapping, double complex point, double radius)
{
	return radius * turn_by(carg(point) + mapping->swirl * (radius - cabs(point)));
}

/* The angle anticlockwise from one spoke to another, within half a turn either way. */
static double spokes_apart(const struct mapping *mapping, double complex from, double complex to)
{
	return remainder(carg(to) - carg(from) - mapping->swirl * (cabs(to) - cabs(from)), TWO_PI);
}

struct edge_search {
	const struct mapping *mapping;
	int panel;
	double complex point;
};

static bool is_before_point(const void *context, double along)
{
	const struct edge_search *search = context;
	double complex edge = mapping_edge(search->mapping, search->panel, along);

	return spokes_apart(search->mapping, edge, search->point) > 0;
}

void mapping_locate(const struct mapping *mapping, double complex point, int *panel, double *along)
{
	double nearest = INFINITY;

	*panel = 0;
	for (int i = 0; i < mapping->symmetry * mapping->panels; i++) {
		double past = spokes_apart(mapping, mapping_edge(mapping, i, -1), point);

		if (past >= 0 && past < nearest) {
			nearest = past;
			*panel = i;
		}
	}

	const struct edge_search search = { mapping, *panel, point };

	*along = bisect((struct bracket){ -1, 1 }, BISECTIONS, is_before_point, &search).low;
}
