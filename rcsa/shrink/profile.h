/* The stiffness and damping between a shank and its hub, along the fit. */
#ifndef RCSA_SHRINK_PROFILE_H
#define RCSA_SHRINK_PROFILE_H

#include "rcsa/assembly/joint.h"

/*
 * The complex stiffness is stiffness + i (hysteresis + w damping). Friction loses the same in a
 * cycle at any frequency, so its equivalent viscous damper is hysteresis / w.
 */
struct bond {
	double depth; /* m from the nose */
	struct joint_matrix stiffness, damping, hysteresis;
	double pressure; /* Pa, for people to read; 0 if unknown */
};

/* Bonds for each metre of the fit, linear between rows. Two rows at one depth make a step. */
struct profile {
	size_t count;
	struct bond *rows;
};

/* Makes room for `count` rows, at least one, all zero. */
int profile_alloc(struct profile *profile, size_t count, struct error *err);
void profile_release(struct profile *profile);

/* Refuses a row that is out of order, not finite, or not passive. */
int profile_check_row(const struct profile *profile, size_t row, struct error *err);

/*
 * Gathers the profile into `count` points, at least two, whose depths are given and rising. Each
 * takes the integral under its own hat function, so the totals hold for any count.
 */
void profile_gather(const struct profile *profile, struct bond *points, size_t count);

/* Adds `weight` times the matrices of `bond`. */
void bond_add(struct bond *sum, const struct bond *bond, double weight);

#endif
