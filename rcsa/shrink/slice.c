#include "rcsa/shrink/slice.h"

#include <math.h>

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"

/* The midpoint rule takes this many steps over a quarter of the circumference. */
#define ANGLES 16

struct slice slice_cut(const struct seat *seat, const struct seat_part *part, double share)
{
	double radius = seat->shank.outer / 2;

	return (struct slice){
		.factor = 1,
		.shank = { seat->shank.material, radius, seat->shank.bore / 2 },
		.hub = { part->hub.material, radius,
			 radius + (section_outer_at(&part->hub, share) - part->hub.bore) / 2 },
	};
}

double slice_pressure(const struct slice *slice, double interference)
{
	return interference / 2 /
	       (ring_radial_compliance(&slice->shank) + ring_radial_compliance(&slice->hub));
}

static double lateral_compliance(const struct slice *slice, double share)
{
	const struct asperities *surface = &slice->surface;

	return slice->factor * (ring_lateral_compliance(&slice->shank, share) +
				ring_lateral_compliance(&slice->hub, share)) +
	       (square(1 - share) * surface->normal + square(share) * surface->tangential) /
		       (PI * slice->shank.contact);
}

/*
 * While the surfaces stick, friction carries the share of a lateral force that minimises the
 * energy, which is quadratic in that share.
 */
static void set_lateral(struct bond *row, struct slice *slice)
{
	double below = lateral_compliance(slice, -1), above = lateral_compliance(slice, 1);
	double share = (below - above) / (2 * (below + above - 2 * lateral_compliance(slice, 0)));
	double loss =
		slice->shank.material.loss_factor * ring_lateral_compliance(&slice->shank, share) +
		slice->hub.material.loss_factor * ring_lateral_compliance(&slice->hub, share);

	slice->friction_share = share;
	row->stiffness.x = 1 / lateral_compliance(slice, share);
	row->hysteresis.x = slice->factor * loss * square(row->stiffness.x);
}

/* The second moment of the contact about a diameter, for each length. */
static double contact_moment(const struct slice *slice)
{
	return PI * pow(slice->shank.contact, 3);
}

void slice_stick(struct slice *slice, struct bond *row)
{
	const struct material *shank = &slice->shank.material, *hub = &slice->hub.material;
	double shank_tilt = slice->factor * ring_tilt_compliance(&slice->shank);
	double hub_tilt = slice->factor * ring_tilt_compliance(&slice->hub);

	slice->tilt = shank_tilt + hub_tilt;
	slice->tilt_loss = shank->loss_factor * shank_tilt + hub->loss_factor * hub_tilt;
	set_lateral(row, slice);
	row->stiffness.theta =
		1 / (slice->tilt + slice->surface.tangential / contact_moment(slice));
	row->hysteresis.theta = slice->tilt_loss * square(row->stiffness.theta);
}

/*
 * Sums friction round the circumference for a rocking of `angle` rad. A damper c loses
 * pi w c angle^2 in a cycle, so w c follows from the loss, as in the paper.
 */
void slice_slip(const struct slice *slice, double angle, struct bond *row)
{
	double radius = slice->shank.contact, arc = TWO_PI * radius / ANGLES, moment = 0, loss = 0;

	for (int i = 0; i < ANGLES; i++) {
		double lever = radius * cos(PI / 2 * (i + 0.5) / ANGLES);
		struct rubbing rubbing = asperities_rub(
			&slice->surface, slice->tilt * contact_moment(slice), lever * angle);

		moment += rubbing.stress * lever * arc;
		loss += rubbing.loss * arc;
	}
	row->stiffness.theta = moment / angle;
	row->hysteresis.theta =
		loss / (PI * square(angle)) + slice->tilt_loss * square(row->stiffness.theta);
}
