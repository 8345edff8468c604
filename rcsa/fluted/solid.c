#include "rcsa/fluted/solid.h"

#include <math.h>
#include <string.h>

#include "rcsa/base/hash.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/tchebychev.h"

/*
 * The solid includes this many diameters of shank. Stress from the flutes has evened out by then,
 * so a beam can take over.
 */
#define COLLAR 0.5
/*
 * The longest span, in diameters and in rad of twist. A motion that is straight in space is a sine
 * wave in the turning frame, and the polynomials must follow it closely or they stiffen the tool.
 */
#define SPAN_DIAMETERS 1.5
#define SPAN_TWIST 0.9
/*
 * The full flutes have at least this many spans, so that short ones still resolve the higher modes.
 */
#define FULL_SPANS_MIN 3
/* This many spans hold flutes 200 diameters long, at a helix of 60 degrees. */
#define SPANS_MAX 800
/* Shanks are ground a little over or under the cutting diameter. */
#define SAME_DIAMETER 1e-3

static double collar_length(const struct fluted_tool *tool)
{
	const struct cutter *cutter = &tool->cutter;
	double diameter = cutter->shank_diameter, room = COLLAR * tool->diameter;

	if (cutter->neck_length > 0) {
		diameter = cutter->neck_diameter;
		room = fmin(room, cutter->neck_length);
	} else if (cutter->length > 0) {
		room = fmin(room, cutter->length - cutter->flute_length);
	}
	if (tool->transition == 0 || room < SPAN_THINNEST * tool->diameter ||
	    fabs(diameter / tool->diameter - 1) > SAME_DIAMETER)
		return 0;
	return room;
}

uint64_t fluted_hash(const struct fluted_tool *tool)
{
	const struct cutter *cutter = &tool->cutter;
	const struct material *material = &cutter->material;
	const struct mapping *section = &tool->section;
	const double figures[] = {
		material->modulus,    material->density,   material->poisson, material->loss_factor,
		cutter->flute_length, cutter->helix,       cutter->bore,      tool->diameter,
		tool->transition,     collar_length(tool), tool->order,       section->symmetry,
		section->swirl,
	};
	unsigned char bytes[sizeof(figures)];

	memcpy(bytes, figures, sizeof(bytes));
	return hash_bytes(hash_bytes(HASH_START, bytes, sizeof(bytes)), section->arc,
			  (size_t)section->panels * sizeof(section->arc[0]));
}

static void add_stretch(struct solid *solid, int count, double length)
{
	solid->stretch[solid->stretches++] =
		(struct stretch){ solid->spans, count, solid->length, length / count };
	solid->spans += count;
	solid->length += length;
}

static int check_tool(const struct fluted_tool *tool, struct error *err)
{
	const struct cutter *cutter = &tool->cutter;
	double thinnest = SPAN_THINNEST * tool->diameter;

	if (tool->order < ORDER_MIN)
		return fail(err, "the order must be at least %d", ORDER_MIN);
	if (!(cutter->material.poisson < 0.49))
		return fail(err, "the 3-D model needs a Poisson's ratio below 0.49");
	if (!(cutter->flute_length >= 2 * thinnest))
		return fail(err, "flutes %g mm long are too short to model in 3-D",
			    cutter->flute_length / MM);
	if (tool->transition != 0 &&
	    !(tool->transition >= thinnest && tool->transition <= cutter->flute_length - thinnest))
		return fail(err,
			    "the transition is part of the flutes' length, so it is 0, or %.3g to "
			    "%.4g mm; not %g mm",
			    thinnest / MM, (cutter->flute_length - thinnest) / MM,
			    tool->transition / MM);
	if (cutter->bore / 2 > tool->section.core - thinnest)
		return fail(err, "a bore of %g mm leaves no wall in a core of %.4g mm",
			    cutter->bore / MM, 2 * tool->section.core / MM);
	return 0;
}

int solid_lay_out(const struct fluted_tool *tool, struct solid *solid, struct error *err)
{
	if (check_tool(tool, err))
		return -1;
	*solid = (struct solid){ .tool = *tool,
				 .collar = collar_length(tool),
				 .twist = 2 * tan(tool->cutter.helix) / tool->diameter };

	double density =
		fmax(1 / (SPAN_DIAMETERS * tool->diameter), fabs(solid->twist) / SPAN_TWIST);
	double full = tool->cutter.flute_length - tool->transition;
	double running_out = fmin(ceil(tool->transition * density), TRANSITION_SPANS_MAX);

	if (!(full * density <= SPANS_MAX))
		return fail(err, "flutes %g mm long that make %.0f turns are beyond the 3-D model",
			    full / MM, full * solid->twist / TWO_PI);
	if (solid->collar > 0)
		add_stretch(solid, 1, solid->collar);
	for (int i = 0; i < (int)running_out; i++)
		add_stretch(solid, 1, tool->transition / running_out);
	add_stretch(solid, (int)fmax(ceil(full * density), FULL_SPANS_MIN), full);
	return 0;
}

double solid_level_z(const struct solid *solid, int level)
{
	const struct stretch *stretch = &solid->stretch[solid->stretches - 1];
	int order = solid->tool.order, span = level / order;

	while (stretch->first > span)
		stretch--;
	return stretch->start +
	       stretch->length *
		       (span - stretch->first + (tchebychev_point(order, level % order) + 1) / 2);
}

/* The grinding wheel leaves on an arc, so the gullets fill as the square of the distance. */
double solid_rim(const struct solid *solid, double complex edge, double z)
{
	double transition = solid->tool.transition;
	double filled =
		transition > 0 ? square(clamp(1 - (z - solid->collar) / transition, 0, 1)) : 0;

	return cabs(edge) + filled * (solid->tool.diameter / 2 - cabs(edge));
}

double complex solid_node(const struct solid *solid, struct node node, double z)
{
	const struct fluted_tool *tool = &solid->tool;
	double complex edge = mapping_edge(&tool->section, node.spoke / tool->order,
					   tchebychev_point(tool->order, node.spoke % tool->order));
	double inner = tool->cutter.bore / 2,
	       out = (tchebychev_point(tool->order, node.ring) + 1) / 2;

	return mapping_slide(&tool->section, edge,
			     inner + out * (solid_rim(solid, edge, z) - inner));
}

struct place solid_locate(const struct solid *solid, double complex point, double z)
{
	const struct stretch *stretch = &solid->stretch[solid->stretches - 1];
	const struct mapping *section = &solid->tool.section;
	struct place place;

	while (stretch > solid->stretch && stretch->start > z)
		stretch--;

	double spans = clamp((z - stretch->start) / stretch->length, 0, stretch->count);
	double whole = fmin(floor(spans), stretch->count - 1), inner = solid->tool.cutter.bore / 2;

	place.span = stretch->first + (int)whole;
	place.up = 2 * (spans - whole) - 1;
	mapping_locate(section, point, &place.panel, &place.along);

	double rim = solid_rim(solid, mapping_edge(section, place.panel, place.along), z);

	place.out = clamp(2 * (cabs(point) - inner) / (rim - inner) - 1, -1, 1);
	return place;
}
