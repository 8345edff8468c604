#include "rcsa/fluted/flutes.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/join.h"

/*
 * A beam shorter than this, in m, is left out. Its free-free receptances are so large that joining
 * it would cause the greater error, by rounding.
 */
#define BEAM_SHORTEST 5e-6

struct overhang {
	const struct flutes *flutes;
	struct beam *beam; /* NULL if the solid is all there is */
	bool held;         /* the beam is the part of the collar that is inside the holder */
};

/* In each plane, the freedom that is x and the one that is theta, with its sign. */
static const enum freedom plane_freedom[AXES][2] = { { MOVE_X, TURN_Y }, { MOVE_Y, TURN_X } };
static const double plane_sign[AXES][2] = { { 1, 1 }, { 1, -1 } };

/* Adds `scale` times the outer product of `left` and `right`, averaged over both planes. */
static void add_product(struct planar *sum, const double *left, const double *right, double scale)
{
	for (int axis = 0; axis < AXES; axis++)
		for (int i = 0; i < 2; i++)
			for (int k = 0; k < 2; k++)
				sum->at[i][k] +=
					scale * plane_sign[axis][i] * left[plane_freedom[axis][i]] *
					plane_sign[axis][k] * right[plane_freedom[axis][k]] / AXES;
}

/* Without symmetry, torsion and tension are among the modes. */
static bool bends(const struct clamped_mode *mode, double radius)
{
	const double *tip = mode->tip;

	return hypot(hypot(tip[MOVE_X], tip[MOVE_Y]), radius * hypot(tip[TURN_X], tip[TURN_Y])) >
	       hypot(tip[MOVE_Z], radius * tip[TURN_Z]);
}

/*
 * Merges a mode from each plane into one planar mode, with the same flexibility under a force at
 * the tip. Their plain mean would not do: the helix takes them a little out of plane, which would
 * leave false peaks at the solid's clamped frequencies however it was mounted.
 */
static void add_pair(struct flutes *flutes, const struct clamped_mode *const pair[2])
{
	struct planar weight = { 0 }, tip = { 0 }, inertia = { 0 };

	for (int i = 0; i < 2; i++) {
		add_product(&weight, pair[i]->tip, pair[i]->tip, 1);
		add_product(&tip, pair[i]->tip, pair[i]->tip, 1 / pair[i]->eigenvalue);
		add_product(&inertia, pair[i]->tip, pair[i]->inertia, 1 / pair[i]->eigenvalue);
	}
	if (!(tip.at[0][0] > 0))
		return;

	struct flute_mode *mode = &flutes->mode[flutes->count++];
	double scale = sqrt(weight.at[0][0]) / tip.at[0][0];

	mode->eigenvalue = weight.at[0][0] / tip.at[0][0];
	for (int i = 0; i < 2; i++) {
		mode->tip[i] = scale * tip.at[0][i];
		mode->inertia[i] = scale * inertia.at[0][i];
		for (int k = 0; k < 2; k++)
			flutes->residual.at[i][k] -= tip.at[0][i] * tip.at[0][k] / tip.at[0][0];
	}
}

static void add_modes(struct flutes *flutes, const struct component *component)
{
	const struct fluted_tool *tool = &component->solid.tool;
	const struct clamped_mode *pair[2];
	int found = 0;

	for (int i = 0; i < component->count; i++) {
		const struct clamped_mode *mode = &component->mode[i];

		add_product(&flutes->residual, mode->tip, mode->tip, 1 / mode->eigenvalue);
		if (!bends(mode, tool->diameter / 2))
			continue;
		pair[found++ % 2] = mode;
		if (found % 2 == 0)
			add_pair(flutes, pair);
	}
}

int flutes_compute(const struct fluted_tool *tool, const atomic_bool *stop, struct flutes *flutes,
		   struct error *err)
{
	struct component *component = component_create(tool, stop, err);

	if (!component)
		return -1;
	*flutes = (struct flutes){ .length = component->solid.length,
				   .collar = component->solid.collar,
				   .loss_factor = tool->cutter.material.loss_factor };
	for (int i = 0; i < FREEDOMS; i++) {
		double unit[FREEDOMS] = { 0 };

		unit[i] = 1;
		add_product(&flutes->mass, unit, component->mass[i], 1);
	}
	add_modes(flutes, component);
	component_destroy(component);
	return 0;
}

static struct receptance add_scaled(struct receptance sum, const struct planar *planar,
				    double complex factor)
{
	return receptance_add(
		sum, (struct receptance){ factor * planar->at[0][0], factor * planar->at[0][1],
					  factor * planar->at[1][0], factor * planar->at[1][1] });
}

static struct receptance add_outer(struct receptance sum, const double *left, const double *right,
				   double complex factor)
{
	const struct planar outer = { { { left[0] * right[0], left[0] * right[1] },
					{ left[1] * right[0], left[1] * right[1] } } };

	return add_scaled(sum, &outer, factor);
}

/*
 * The modes give the cantilever's receptance at the tip, the motion that the tip gets from the
 * base's, and the base's apparent mass. Those three make the free-free ends.
 */
static struct ends solid_ends(const struct flutes *flutes, double hz)
{
	double rate = square(TWO_PI * clamp(hz, BEAM_HZ_MIN, BEAM_HZ_MAX));
	double complex loss = 1 + flutes->loss_factor * I;
	struct receptance cantilever =
		add_scaled((struct receptance){ 0 }, &flutes->residual, 1 / loss);
	struct receptance carried = { 1, flutes->length, 0, 1 };
	struct receptance mass = add_scaled((struct receptance){ 0 }, &flutes->mass, 1);

	for (size_t i = 0; i < flutes->count; i++) {
		const struct flute_mode *mode = &flutes->mode[i];
		double complex gain = 1 / (mode->eigenvalue * loss - rate);

		cantilever = add_outer(cantilever, mode->tip, mode->tip, gain);
		carried = add_outer(carried, mode->tip, mode->inertia, rate * gain);
		mass = add_outer(mass, mode->inertia, mode->inertia, rate * gain);
	}

	struct ends ends = { .base = receptance_invert(receptance_scale(mass, -rate)) };

	ends.cross = receptance_multiply(carried, ends.base);
	ends.tip = receptance_add(cantilever,
				  receptance_multiply(ends.cross, receptance_transpose(carried)));
	return ends;
}

/* Takes the flutes and the collar off the end of `sections`, and returns how many are left. */
static size_t beside_solid(struct overhang *overhang, const struct cutter *cutter, double length,
			   struct section *sections)
{
	double collar = overhang->flutes->collar, rest = length - overhang->flutes->length;
	size_t count =
		cutter_sections(cutter, fmax(length, overhang->flutes->length), sections) - 1;

	if (!count || fabs(rest) < BEAM_SHORTEST)
		return 0;
	overhang->held = rest < 0;
	sections[count - 1].length = overhang->held ? -rest : sections[count - 1].length - collar;
	return sections[count - 1].length > LENGTH_TOLERANCE ? count : count - 1;
}

struct overhang *overhang_create(const struct cutter *cutter, const struct flutes *flutes,
				 double length, enum beam_theory theory, struct error *err)
{
	struct overhang *overhang = allocate(1, sizeof(*overhang), err);
	struct section sections[CUTTER_SECTIONS_MAX];

	if (!overhang)
		return NULL;
	overhang->flutes = flutes;

	size_t count = flutes ? beside_solid(overhang, cutter, length, sections)
			      : cutter_sections(cutter, length, sections);

	if (flutes && !count)
		return overhang;
	overhang->beam = beam_create(sections, count, theory, err);
	if (overhang->beam)
		return overhang;
	free(overhang);
	return NULL;
}

void overhang_destroy(struct overhang *overhang)
{
	if (!overhang)
		return;
	beam_destroy(overhang->beam);
	free(overhang);
}

/*
 * Returns a component that cancels `part` when joined to it: it is reversed, and its mass and
 * stiffness are negated.
 */
static struct ends removal(const struct ends *part)
{
	return (struct ends){ .base = receptance_scale(part->tip, -1),
			      .tip = receptance_scale(part->base, -1),
			      .cross = receptance_scale(receptance_transpose(part->cross), -1) };
}

struct ends overhang_ends(const struct overhang *overhang, double hz)
{
	if (!overhang->flutes)
		return beam_ends(overhang->beam, hz);

	struct ends solid = solid_ends(overhang->flutes, hz);

	if (!overhang->beam)
		return solid;

	struct ends beam = beam_ends(overhang->beam, hz);

	if (overhang->held)
		beam = removal(&beam);
	return ends_join(&beam, &solid);
}
