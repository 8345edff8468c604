/*
 * Nine-node rectangles in (z, r). A node moves by u cos, v sin and w cos of the angle: radially,
 * round the axis and along it. Such elements hold pure bending exactly, so the mesh need only be
 * fine at the two corners where the overlap ends.
 */
#include "rcsa/shrink/overlap.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

/* Elements grow by this ratio away from a corner. */
#define GROWTH 3.0
/* Elements across a wall, along a part that runs on, and along half of the overlap. */
#define ACROSS ((size_t)4)
#define RUNNING ((size_t)5)
#define OVERLAP ((size_t)6)
/* A part runs on for this many of its radii, by when the corner's stresses have died away. */
#define RUN_RADII 3.0
/* A hole of this share of its radius keeps a solid shank's nodes off the singular axis. */
#define PINHOLE 1e-3

#define RINGS (2 * ACROSS)
#define LAYERS (2 * (RUNNING + OVERLAP))
#define LAYER_NODES (2 * RINGS + 1)
#define FREEDOMS (3 * LAYER_NODES * (2 * LAYERS + 1))
#define BAND (3 * (2 * LAYER_NODES + 3))
#define ELEMENT_FREEDOMS 27

enum freedom {
	RADIAL,
	ROUND,
	AXIAL
};

struct overlap {
	double r[RINGS + 1], z[LAYERS + 1]; /* the elements' edges, z from the hub's far end */
	double stiffness[FREEDOMS][BAND];   /* from the diagonal down */
	double load[FREEDOMS], motion[FREEDOMS];
};

static const double gauss_points[] = { -0.7745966692414834, 0, 0.7745966692414834 };
static const double gauss_weights[] = { 5.0 / 9, 8.0 / 9, 5.0 / 9 };

/* One Gauss point along one side of an element. */
struct sample {
	double place, weight;
	double shape[3], slope[3];
};

static struct sample sample_at(const double edges[2], size_t point)
{
	double s = gauss_points[point], half = (edges[1] - edges[0]) / 2;

	return (struct sample){ edges[0] + (1 + s) * half,
				gauss_weights[point] * half,
				{ s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2 },
				{ (s - 0.5) / half, -2 * s / half, (s + 0.5) / half } };
}

static size_t freedom_at(size_t along, size_t across, size_t freedom)
{
	return 3 * (along * LAYER_NODES + across) + freedom;
}

/* Sets the edges of `count` elements on either side of a corner, which `edges` points to. */
static void grade(double *edges, double corner, double before, size_t count_before, double after,
		  size_t count_after)
{
	*edges = corner;
	for (size_t i = 1; i <= count_before; i++)
		*(edges - i) = corner - before / pow(GROWTH, (double)(count_before - i));
	for (size_t i = 1; i <= count_after; i++)
		edges[i] = corner + after / pow(GROWTH, (double)(count_after - i));
}

/* The three normal strains and the three shears, for each freedom of an element. */
static void find_strains(const struct sample *z, const struct sample *r,
			 double strains[ELEMENT_FREEDOMS][6])
{
	for (size_t node = 0; node < 9; node++) {
		double hoop = z->shape[node / 3] * r->shape[node % 3] / r->place;
		double by_r = z->shape[node / 3] * r->slope[node % 3];
		double by_z = z->slope[node / 3] * r->shape[node % 3];
		const double of[3][6] = { [RADIAL] = { by_r, hoop, 0, by_z, -hoop, 0 },
					  [ROUND] = { 0, hoop, 0, 0, by_r - hoop, by_z },
					  [AXIAL] = { 0, 0, by_z, by_r, 0, -hoop } };

		for (size_t i = 0; i < 3; i++)
			for (size_t k = 0; k < 6; k++)
				strains[3 * node + i][k] = of[i][k];
	}
}

static void add_element(struct overlap *overlap, size_t layer, size_t ring,
			const struct material *material)
{
	/* An incompressible material would make Lamé's constant infinite. */
	double nu = fmin(material->poisson, 0.49), shear = material->modulus / (2 + 2 * nu);
	double lame = 2 * shear * nu / (1 - 2 * nu), strains[ELEMENT_FREEDOMS][6];
	size_t place[ELEMENT_FREEDOMS];

	for (size_t i = 0; i < ELEMENT_FREEDOMS; i++)
		place[i] = freedom_at(2 * layer + i / 9, 2 * ring + i / 3 % 3, i % 3);
	for (size_t point = 0; point < 9; point++) {
		struct sample z = sample_at(&overlap->z[layer], point / 3);
		struct sample r = sample_at(&overlap->r[ring], point % 3);
		double volume = PI * r.place * r.weight * z.weight;

		find_strains(&z, &r, strains);
		for (size_t i = 0; i < ELEMENT_FREEDOMS; i++) {
			for (size_t j = i; j < ELEMENT_FREEDOMS; j++) {
				const double *a = strains[i], *b = strains[j];
				double work = lame * (a[0] + a[1] + a[2]) * (b[0] + b[1] + b[2]);

				for (size_t k = 0; k < 6; k++)
					work += (k < 3 ? 2 : 1) * shear * a[k] * b[k];
				overlap->stiffness[place[i]][place[j] - place[i]] += volume * work;
			}
		}
	}
}

/* Loads the end of one part with the bending stress of `moment`. Returns its second moment. */
static double load_end(struct overlap *overlap, size_t layer, size_t first_ring, double moment)
{
	const double *edges = &overlap->r[first_ring];
	double second_moment = PI / 4 * (pow(edges[ACROSS], 4) - pow(edges[0], 4));

	for (size_t i = 0; i < 3 * ACROSS; i++) {
		struct sample r = sample_at(&edges[i / 3], i % 3);

		for (size_t k = 0; k < 3; k++)
			overlap->load[freedom_at(2 * layer, 2 * (first_ring + i / 3) + k, AXIAL)] +=
				moment / second_moment * PI * square(r.place) * r.weight *
				r.shape[k];
	}
	return second_moment;
}

static void assemble(struct overlap *overlap, const struct ring *shank, const struct ring *hub)
{
	for (size_t layer = 0; layer < LAYERS; layer++) {
		for (size_t ring = 0; ring < ACROSS; ring++) {
			if (layer >= RUNNING)
				add_element(overlap, layer, ring, &shank->material);
			if (layer < LAYERS - RUNNING)
				add_element(overlap, layer, ACROSS + ring, &hub->material);
		}
	}
	/* The loads balance, so two springs that stop rigid motion carry nothing. */
	overlap->stiffness[freedom_at(0, 2 * ACROSS, RADIAL)][0] *= 2;
	overlap->stiffness[freedom_at(2 * LAYERS, 2 * ACROSS, RADIAL)][0] *= 2;
	for (size_t i = 0; i < FREEDOMS; i++)
		if (overlap->stiffness[i][0] == 0) /* This node belongs to no element. */
			overlap->stiffness[i][0] = 1;
}

int overlap_compliance(const struct ring *shank, const struct ring *hub, double length,
		       double *compliance, struct error *err)
{
	struct overlap *overlap = allocate(1, sizeof(*overlap), err);
	double radius = shank->contact;
	double hub_run = RUN_RADII * hub->free, shank_run = RUN_RADII * radius;

	if (!overlap)
		return -1;
	grade(&overlap->r[ACROSS], radius, radius - fmax(shank->free, PINHOLE * radius), ACROSS,
	      hub->free - radius, ACROSS);
	grade(&overlap->z[RUNNING], 0, hub_run, RUNNING, length / 2, OVERLAP);
	grade(&overlap->z[LAYERS - RUNNING], length, length / 2, OVERLAP, shank_run, RUNNING);
	assemble(overlap, shank, hub);
	*compliance = -hub_run / (hub->material.modulus * load_end(overlap, 0, ACROSS, -1));
	*compliance -= shank_run / (shank->material.modulus * load_end(overlap, LAYERS, 0, 1));
	for (size_t i = 0; i < FREEDOMS; i++)
		overlap->motion[i] = overlap->load[i];

	lapack_int failed = LAPACKE_dpbsv(LAPACK_COL_MAJOR, 'L', FREEDOMS, BAND - 1, 1,
					  overlap->stiffness[0], BAND, overlap->motion, FREEDOMS);

	for (size_t i = 0; i < FREEDOMS; i++)
		*compliance += overlap->load[i] * overlap->motion[i];
	free(overlap);
	if (failed || !isfinite(*compliance))
		return fail(err,
			    "a fit %g mm long, in a hub %g mm thick, is too slight to hold a tool; "
			    "check the overhang and the holder's sizes",
			    length / MM, (hub->free - radius) / MM);
	return 0;
}
