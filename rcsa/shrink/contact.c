#include "rcsa/shrink/contact.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/shrink/match.h"
#include "rcsa/shrink/multipoint.h"
#include "rcsa/shrink/slice.h"

/* Strength over modulus where none is given: 1200 MPa in hardened hot-work steel. */
#define YIELD_STRAIN 0.006
/*
 * A light load causes this bending stress at the nose, in Pa. It moves a usual tool's point by some
 * 10 um, as chatter does when it starts.
 */
#define LIGHT_BENDING_STRESS (10 * MPA)
/* Intervals between rows, shared out over the fit by length. */
#define INTERVALS 64
/* The iteration ends when no stiffness changes by this share. */
#define SETTLED 1e-6
#define ROUNDS_MAX 500

struct analysis {
	const struct seat *seat;
	struct profile profile;
	double factor; /* This scales the rings' compliances, as match.h explains. */
	struct slice *slices;
	double *lengths;     /* of the fit that each row stands for, m; 0 in a relief */
	struct bond *points; /* each row times its length */
	struct receptance *play;
	double force, moment; /* on the shank at the nose */
};

static int check_yield(const struct contact *contact, const struct seat *seat,
		       const struct seat_part *part, struct error *err)
{
	double strength =
		contact->yield > 0 ? contact->yield : YIELD_STRAIN * part->hub.material.modulus;
	double stress = 0;

	for (int end = 0; end <= 1; end++) {
		struct slice slice = slice_cut(seat, part, end);

		stress = fmax(stress, slice_pressure(&slice, contact->interference) *
					      ring_stress_ratio(&slice.hub));
	}
	if (stress <= strength)
		return 0;
	return fail(err,
		    "the hub would yield: an interference of %g um stresses the bore of holder %zu "
		    "to %.0f MPa, and it bears %.0f MPa; keep the interference below %.3g um",
		    contact->interference / MICRON, part->number, stress / MPA, strength / MPA,
		    contact->interference * strength / stress / MICRON);
}

int contact_check(const struct contact *contact, const struct seat *seat, struct error *err)
{
	if (!(contact->interference > 0 && isfinite(contact->interference)))
		return fail(err, "there is no interference, so nothing holds the tool; give the "
				 "shank's diameter less the bore's, above zero");
	if (!(contact->friction > 0 && contact->roughness >= 0 && contact->force >= 0) ||
	    !isfinite(contact->friction + contact->force))
		return fail(err, "friction must be above zero, and roughness and force not below");
	/* Each of the four walls across a diameter can lose about its Ra as its summits flatten. */
	if (contact->interference <= 4 * contact->roughness)
		return fail(err,
			    "an interference of %g um is lost in a roughness of %g um; check that "
			    "both are in micrometres",
			    contact->interference / MICRON, contact->roughness / MICRON);
	for (size_t i = 0; i < seat->count; i++)
		if (seat->parts[i].grips && check_yield(contact, seat, &seat->parts[i], err))
			return -1;
	return 0;
}

static size_t rows_of(const struct seat *seat, const struct seat_part *part)
{
	if (part->from < seat->from || part->to > seat->to)
		return 0;
	if (!part->grips)
		return 2;
	return 1 + (size_t)ceil(INTERVALS * ((part->to - part->from) / (seat->to - seat->from)));
}

static void press(struct slice *slice, const struct contact *contact, struct bond *row)
{
	row->pressure = slice_pressure(slice, contact->interference);
	slice->surface = asperities_pressed(
		row->pressure, contact->roughness, contact->friction,
		(slice->shank.material.poisson + slice->hub.material.poisson) / 2);
	slice_stick(slice, row);
}

static void lay_rows(struct analysis *analysis, const struct contact *contact)
{
	const struct seat *seat = analysis->seat;
	struct bond *row = analysis->profile.rows;
	struct slice *slice = analysis->slices;
	double *length = analysis->lengths;

	for (const struct seat_part *at = seat->parts; at < seat->parts + seat->count; at++) {
		size_t count = rows_of(seat, at);

		for (size_t i = 0; i < count; i++, row++, slice++, length++) {
			row->depth = seat_point(at->from, at->to, i, count);
			if (!at->grips)
				continue;
			*slice = slice_cut(seat, at, seat_part_share(at, row->depth));
			slice->factor = analysis->factor;
			press(slice, contact, row);
			if (i) {
				*length = (row->depth - row[-1].depth) / 2;
				length[-1] += *length;
			}
		}
	}
}

static void gather_points(struct analysis *analysis)
{
	for (size_t i = 0; i < analysis->profile.count; i++) {
		const struct bond *row = &analysis->profile.rows[i];

		analysis->points[i] = (struct bond){ .depth = row->depth };
		bond_add(&analysis->points[i], row, analysis->lengths[i]);
	}
}

/* Returns the largest change of a stiffness, as a share of it. */
static double follow_slip(struct analysis *analysis)
{
	double change = 0;

	for (size_t i = 0; i < analysis->profile.count; i++) {
		const struct receptance *play = &analysis->play[i];
		struct bond *row = &analysis->profile.rows[i];
		double angle = cabs(play->n * analysis->force + play->p * analysis->moment);
		double before = row->stiffness.theta;

		if (analysis->lengths[i] == 0 || !isnormal(square(angle)))
			continue;
		slice_slip(&analysis->slices[i], angle, row);
		change = fmax(change, fabs(row->stiffness.theta / before - 1));
	}
	gather_points(analysis);
	return change;
}

/* Refuses a fit that opens under the load, since it is then far from linear. */
static int check_closed(const struct analysis *analysis, struct error *err)
{
	for (size_t i = 0; i < analysis->profile.count; i++) {
		const struct receptance *play = &analysis->play[i];
		const struct bond *row = &analysis->profile.rows[i];
		const struct slice *slice = &analysis->slices[i];
		double load = row->stiffness.x *
			      cabs(play->h * analysis->force + play->l * analysis->moment);

		if (!(load * (1 - slice->friction_share) <=
		      PI * slice->shank.contact * row->pressure))
			return fail(err,
				    "a force of %.3g N at the tool point pries the shank off the "
				    "bore, which presses with only %.3g MPa; insert it deeper, or "
				    "check the force and the interference",
				    analysis->force, row->pressure / MPA);
	}
	return 0;
}

static int settle(struct analysis *analysis, struct error *err)
{
	gather_points(analysis);

	struct multipoint *multipoint =
		multipoint_create(analysis->seat, analysis->points, analysis->profile.count, err);
	int status = multipoint ? 0 : -1;

	for (int round = 0; !status && round < ROUNDS_MAX; round++) {
		status = multipoint_play(multipoint, analysis->play, err);
		if (!status && follow_slip(analysis) < SETTLED)
			break;
	}
	multipoint_destroy(multipoint);
	return status ? -1 : check_closed(analysis, err);
}

int contact_profile(const struct contact *contact, const struct seat *seat, double overhang,
		    struct profile *profile, struct error *err)
{
	double light = LIGHT_BENDING_STRESS * PI / 32 * pow(seat->shank.outer, 3) / overhang;
	struct analysis analysis = { .seat = seat,
				     .force = contact->force > 0 ? contact->force : light };
	size_t count = 0;

	*profile = (struct profile){ 0 };
	if (contact_check(contact, seat, err) || match_solid(seat, &analysis.factor, err))
		return -1;
	for (size_t i = 0; i < seat->count; i++)
		count += rows_of(seat, &seat->parts[i]);
	assert(count);
	analysis.moment = analysis.force * overhang;
	analysis.slices = allocate(count, sizeof(*analysis.slices), err);
	analysis.lengths = allocate(count, sizeof(*analysis.lengths), err);
	analysis.points = allocate(count, sizeof(*analysis.points), err);
	analysis.play = allocate(count, sizeof(*analysis.play), err);

	int status = analysis.slices && analysis.lengths && analysis.points && analysis.play
			     ? profile_alloc(&analysis.profile, count, err)
			     : -1;

	if (!status) {
		lay_rows(&analysis, contact);
		status = settle(&analysis, err);
	}
	if (status)
		profile_release(&analysis.profile);
	*profile = analysis.profile;
	free(analysis.slices);
	free(analysis.lengths);
	free(analysis.points);
	free(analysis.play);
	return status;
}
