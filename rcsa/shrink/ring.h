/*
 * Plane elasticity of a slice of shank or hub, loaded where it touches the other and free at its
 * other edge. A beam knows only a section's mean motion. These solutions give how far the contact
 * moves beside that mean, from the complementary energy of the stresses that carry the load in.
 */
#ifndef RCSA_SHRINK_RING_H
#define RCSA_SHRINK_RING_H

#include "rcsa/beam/material.h"

/* Radii in m. The free one is the larger for a hub, and 0 for a solid shank. */
struct ring {
	struct material material;
	double contact, free;
};

/* How far the contact gives way to an even pressure, in m/Pa (Lamé, in plane stress). */
double ring_radial_compliance(const struct ring *ring);

/* The von Mises stress at a hub's bore, over the pressure. */
double ring_stress_ratio(const struct ring *hub);

/*
 * Returns the compliance under a lateral force per unit length, in m per N/m (Michell's solution,
 * in plane stress, with the reaction spread evenly). Friction carries `friction_share` of the
 * force, and pressure the rest.
 */
double ring_lateral_compliance(const struct ring *ring, double friction_share);

/*
 * Returns the compliance under a moment per unit length that axial friction carries, in rad per N
 * m/m (antiplane shear, with the reaction spread as a bending stress is).
 */
double ring_tilt_compliance(const struct ring *ring);

#endif
