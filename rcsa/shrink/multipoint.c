/*
 * The paper inverts one matrix of 2n rows at each frequency. The same equations are solved here by
 * a Riccati sweep from the shank's end to the nose, in time linear in n. It also stays exact where
 * free-free receptances would cancel: at low frequencies, short spacings and stiff points.
 */
#include "rcsa/shrink/multipoint.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"

/* The longest uniform span, in shank diameters. A cone's compliance then comes within 0.1 %. */
#define SPAN_DIAMETERS 0.125

/* A point, if there is one, and the span from it towards the nose, which may have no length. */
struct segment {
	const struct bond *point;
	double length;
	struct section_properties hub;
};

struct multipoint {
	struct section_properties shank;
	enum beam_theory theory;
	const struct bond *points;
	size_t count;
	struct segment segments[]; /* from the shank's end */
};

/*
 * All that lies behind a cut through both beams. The hub may start rigid and the shank starts
 * free, so neither a receptance nor a stiffness would do for both:
 *
 *     hub's motion = hub (hub's load) + follow (shank's motion)
 *     shank's load = shank (shank's motion) - follow' (hub's load)
 */
struct behind {
	struct receptance hub, follow, shank;
};

static const struct receptance identity = { .h = 1, .p = 1 };

/* A shank carries shear across the bore that grips it, so the hub is the composite less its core.
 */
static struct section_properties hub_properties(const struct seat_part *part, double depth)
{
	struct section filled = part->hub;
	struct section core = { .material = filled.material, .outer = filled.bore };

	if (!part->grips)
		return section_properties(&part->hub, seat_part_share(part, depth));
	filled.core = filled.bore;
	filled.core_material = filled.material;

	struct section_properties hub =
		section_properties(&part->hub, seat_part_share(part, depth));

	hub.shearing = section_properties(&filled, seat_part_share(part, depth)).shearing -
		       section_properties(&core, 0).shearing;
	return hub;
}

static void add_spans(struct multipoint *multipoint, const struct seat_part *part, double from,
		      double to, double longest)
{
	size_t spans = (size_t)ceil((from - to) / longest);

	for (size_t i = 0; i < spans; i++) {
		struct segment *segment = &multipoint->segments[multipoint->count++];

		segment->length = (from - to) / (double)spans;
		segment->hub = hub_properties(part, from - ((double)i + 0.5) * segment->length);
	}
}

struct multipoint *multipoint_create(const struct seat *seat, const struct bond *points,
				     size_t count, struct error *err)
{
	double longest = SPAN_DIAMETERS * seat->shank.outer, depth = seat->shank.length;
	size_t room = (size_t)ceil(depth / longest) + count + seat->count + 1;
	struct multipoint *multipoint =
		allocate(1, sizeof(*multipoint) + room * sizeof(multipoint->segments[0]), err);

	if (!multipoint)
		return NULL;
	multipoint->shank = section_properties(&seat->shank, 0);
	multipoint->theory = seat->theory;
	multipoint->points = points;
	for (size_t i = seat->count; i--;) {
		const struct seat_part *part = &seat->parts[i];

		for (; count && points[count - 1].depth >= part->from; count--) {
			add_spans(multipoint, part, depth, points[count - 1].depth, longest);
			depth = points[count - 1].depth;
			multipoint->count += multipoint->segments[multipoint->count].point != NULL;
			multipoint->segments[multipoint->count].point = &points[count - 1];
		}
		add_spans(multipoint, part, depth, part->from, longest);
		depth = part->from;
	}
	multipoint->count += multipoint->segments[multipoint->count].point != NULL;
	return multipoint;
}

void multipoint_destroy(struct multipoint *multipoint)
{
	free(multipoint);
}

/* Returns the matrix a b + c. */
static inline struct receptance affine(struct receptance a, struct receptance b,
				       struct receptance c)
{
	return receptance_add(receptance_multiply(a, b), c);
}

/* Returns the transpose of `a` times `b`. */
static inline struct receptance across(struct receptance a, struct receptance b)
{
	return receptance_multiply(receptance_transpose(a), b);
}

static struct receptance point_stiffness(const struct bond *point, double hz)
{
	const struct joint_matrix *k = &point->stiffness, *c = &point->damping;
	const struct joint_matrix *h = &point->hysteresis;
	double omega = TWO_PI * hz;
	double complex cross = k->cross + (h->cross + omega * c->cross) * I;

	return (struct receptance){ k->x + (h->x + omega * c->x) * I, cross, cross,
				    k->theta + (h->theta + omega * c->theta) * I };
}

static void pass_point(struct behind *behind, struct receptance stiffness)
{
	struct receptance series = receptance_multiply(
		receptance_invert(affine(stiffness, behind->hub, identity)), stiffness);
	struct receptance lag = receptance_subtract(identity, behind->follow);
	struct receptance pull = receptance_multiply(behind->hub, series);

	behind->shank = affine(across(lag, series), lag, behind->shank);
	behind->follow = affine(pull, lag, behind->follow);
	behind->hub = receptance_subtract(behind->hub, receptance_multiply(pull, behind->hub));
}

static void pass_hub(struct behind *behind, const struct transfer *span)
{
	struct receptance back =
		receptance_invert(affine(span->load_motion, behind->hub, span->load_load));
	struct receptance follow = across(back, behind->follow);

	behind->shank = affine(across(follow, span->load_motion), behind->follow, behind->shank);
	behind->hub = receptance_multiply(
		affine(span->motion_motion, behind->hub, span->motion_load), back);
	behind->follow = follow;
}

static void pass_shank(struct behind *behind, const struct transfer *span)
{
	struct receptance back =
		receptance_invert(affine(span->motion_load, behind->shank, span->motion_motion));
	struct receptance follow = receptance_multiply(behind->follow, back);

	behind->hub = affine(receptance_multiply(follow, span->motion_load),
			     receptance_transpose(behind->follow), behind->hub);
	behind->shank = receptance_multiply(
		affine(span->load_load, behind->shank, span->load_motion), back);
	behind->follow = follow;
}

static void pass_segment(struct behind *behind, const struct multipoint *multipoint,
			 const struct segment *segment, double hz)
{
	if (segment->point)
		pass_point(behind, point_stiffness(segment->point, hz));
	if (segment->length == 0)
		return;

	struct transfer hub = beam_transfer(&segment->hub, segment->length, multipoint->theory, hz);
	struct transfer shank =
		beam_transfer(&multipoint->shank, segment->length, multipoint->theory, hz);

	pass_hub(behind, &hub);
	pass_shank(behind, &shank);
}

struct receptance multipoint_nose(const struct multipoint *multipoint, struct receptance support,
				  double hz)
{
	struct behind behind = { .hub = support };

	for (size_t i = 0; i < multipoint->count; i++)
		pass_segment(&behind, multipoint, &multipoint->segments[i], hz);
	return receptance_invert(behind.shank);
}

/*
 * Back substitution. At rest a span passes on its load by statics alone, and its transfer matrix
 * is inverted by transposing its blocks.
 */
static void descend(const struct multipoint *multipoint, const struct behind *cuts,
		    struct receptance *play)
{
	struct receptance shank = receptance_invert(cuts[multipoint->count].shank),
			  hub_load = { 0 };

	for (size_t i = multipoint->count; i--;) {
		const struct segment *segment = &multipoint->segments[i];
		struct transfer span =
			beam_transfer(&multipoint->shank, segment->length, multipoint->theory, 0);
		struct receptance shank_load =
			receptance_subtract(receptance_multiply(cuts[i + 1].shank, shank),
					    across(cuts[i + 1].follow, hub_load));

		shank = receptance_subtract(across(span.load_load, shank),
					    across(span.motion_load, shank_load));
		hub_load = across(span.motion_motion, hub_load);
		if (!segment->point)
			continue;

		struct receptance stiffness = point_stiffness(segment->point, 0);
		struct receptance *found = &play[segment->point - multipoint->points];
		struct receptance unbonded = receptance_subtract(
			shank,
			affine(cuts[i].hub, hub_load, receptance_multiply(cuts[i].follow, shank)));

		*found = receptance_multiply(
			receptance_invert(affine(cuts[i].hub, stiffness, identity)), unbonded);
		hub_load = affine(stiffness, *found, hub_load);
	}
}

int multipoint_play(const struct multipoint *multipoint, struct receptance *play, struct error *err)
{
	struct behind *cuts = allocate(multipoint->count + 1, sizeof(*cuts), err);

	if (!cuts)
		return -1;
	for (size_t i = 0; i < multipoint->count; i++) {
		cuts[i + 1] = cuts[i];
		pass_segment(&cuts[i + 1], multipoint, &multipoint->segments[i], 0);
	}
	descend(multipoint, cuts, play);
	free(cuts);
	return 0;
}
