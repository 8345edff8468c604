/*
 * The part of an end mill that is modelled in three dimensions: a collar of shank, the transition
 * in which the flutes run out, and the full flutes up to the point. z runs that way from its base.
 *
 * Sections are drawn, and displacements resolved, in a frame that turns with the helix. There the
 * full flutes are a prism, so that one span of them stands for all.
 */
#ifndef RCSA_FLUTED_SOLID_H
#define RCSA_FLUTED_SOLID_H

#include <stdint.h>

#include "rcsa/beam/cutter.h"
#include "rcsa/fluted/mapping.h"

#define ORDER_MIN 2
#define ORDER_USUAL 4
#define ORDER_MAX 8

/*
 * Flutes usually run out over this many diameters. It is fitted to the finite elements of Bediz et
 * al. (2011) for their first endmill.
 */
#define TRANSITION_USUAL 0.5
/* A span thinner than this many diameters would only spoil the conditioning. */
#define SPAN_THINNEST 0.02

/* Lengths in m. */
struct fluted_tool {
	struct cutter cutter; /* its equivalent diameters are not used */
	double diameter;
	double transition; /* the part of the flutes' length, next to the shank, that runs out */
	int order;         /* of the polynomials, in all three directions */
	struct mapping section;
};

/* Returns a hash of everything that the solid depends on. */
uint64_t fluted_hash(const struct fluted_tool *tool);

/* The two ends of the solid, or of a span. */
enum face {
	FACE_BASE,
	FACE_TIP,
	FACES
};

/* A run of equal spans. Each is one polynomial long. */
struct stretch {
	int first, count; /* spans, numbered from the base */
	double start;     /* z, m */
	double length;    /* of one span */
};

#define TRANSITION_SPANS_MAX 8

struct solid {
	struct fluted_tool tool;
	double collar, length; /* m */
	double twist;          /* rad/m */
	int spans, stretches;
	struct stretch stretch[TRANSITION_SPANS_MAX + 2];
};

/* Divides the tool into spans. Refuses one that cannot be made. */
int solid_lay_out(const struct fluted_tool *tool, struct solid *solid, struct error *err);

/* Levels are the Tchebychev points of all the spans, which share their ends. */
static inline int solid_levels(const struct solid *solid)
{
	return solid->spans * solid->tool.order + 1;
}

double solid_level_z(const struct solid *solid, int level);

/* The surface's radius at `z`, on the spoke that meets the full section's boundary at `edge`. */
double solid_rim(const struct solid *solid, double complex edge, double z);

/* Spokes go round through all the sectors, `order` to a panel. Rings run outward from 0. */
struct node {
	int spoke, ring;
};

/* Returns a node's position in the turning frame. */
double complex solid_node(const struct solid *solid, struct node node, double z);

/* A place by its span and panel, and from -1 to 1 within them. */
struct place {
	int span, panel;
	double up, along, out;
};

/* `point` is in the turning frame. One outside the solid gives the nearest place on its spoke. */
struct place solid_locate(const struct solid *solid, double complex point, double z);

#endif
