#include "rcsa/shrink/ring.h"

#include <math.h>

#include "rcsa/base/units.h"

/* The midpoint rule takes this many steps across the wall. The energies come within 0.1 %. */
#define STEPS 64

/* The hoop stress at the contact, over the pressure: positive in a hub. */
static double hoop_ratio(const struct ring *ring)
{
	double contact = square(ring->contact), free = square(ring->free);

	return (free + contact) / (free - contact);
}

double ring_radial_compliance(const struct ring *ring)
{
	return ring->contact * fabs(hoop_ratio(ring) + ring->material.poisson) /
	       ring->material.modulus;
}

double ring_stress_ratio(const struct ring *hub)
{
	double hoop = hoop_ratio(hub);

	return sqrt(square(hoop) + hoop + 1);
}

static double radius_at(const struct ring *ring, int step)
{
	return ring->contact + (ring->free - ring->contact) * (step + 0.5) / STEPS;
}

/* The integral of the square of a sine or cosine over that step's annulus. */
static double weight_at(const struct ring *ring, int step)
{
	return PI * radius_at(ring, step) * fabs(ring->free - ring->contact) / STEPS;
}

/*
 * The normal stresses go as the cosine of the angle from the load, and the shear as its sine. They
 * are the sum of a hydrostatic field that bears the reaction, a point force that frees the other
 * edge of it, and the two fields, as r and 1/r^3, that set the shear at both edges.
 */
double ring_lateral_compliance(const struct ring *ring, double friction_share)
{
	double a = ring->contact, b = ring->free, nu = ring->material.poisson;
	double body = 1 / (PI * (square(b) - square(a))), point = -body * square(b) / 4;
	double at_contact = -square(a) * (friction_share / PI + (1 - nu) * point);
	double at_free = -square(b) * (1 - nu) * point;
	double rising = (at_contact - at_free) / (pow(a, 4) - pow(b, 4));
	double falling = rising * pow(b, 4) - at_free, sum = 0;

	for (int step = 0; step < STEPS; step++) {
		double r = radius_at(ring, step), steep = falling / (r * r * r);
		double radial = (rising - body) * r - (3 + nu) * point / r - steep;
		double hoop = (3 * rising - body) * r + (1 - nu) * point / r + steep;
		double shear = rising * r + (1 - nu) * point / r - steep;

		sum += weight_at(ring, step) *
		       (square(radial) + square(hoop) - 2 * nu * radial * hoop +
			2 * (1 + nu) * square(shear));
	}
	return sum / ring->material.modulus;
}

/*
 * The section warps as (linear r + inverse / r - r^3) cos(angle), with the two constants that
 * free the other edge and leave no shear force, since the beam accounts for that.
 */
double ring_tilt_compliance(const struct ring *ring)
{
	double a = ring->contact, b = ring->free;
	double linear = square(a) + square(b), inverse = square(b) * (linear - 3 * square(b));
	double moment = TWO_PI * (pow(b, 4) - pow(a, 4)), sum = 0;

	for (int step = 0; step < STEPS; step++) {
		double r2 = square(radius_at(ring, step));

		sum += weight_at(ring, step) * (square(linear - inverse / r2 - 3 * r2) +
						square(linear + inverse / r2 - r2));
	}
	return sum / (square(moment) * material_shear_modulus(&ring->material));
}
