/* The springs and viscous dampers between a holder's nose and the tool. */
#ifndef RCSA_ASSEMBLY_JOINT_H
#define RCSA_ASSEMBLY_JOINT_H

#include <stddef.h>

#include "rcsa/base/error.h"
#include "rcsa/beam/receptance.h"

#define JOINTS_MAX 32

/* A symmetric 2x2 matrix that gives (force, moment) from (x, theta), or from their rates. */
struct joint_matrix {
	double x;     /* N/m, or N s/m */
	double theta; /* N m/rad, or N m s/rad */
	double cross; /* N/rad, or N s/rad. 0 in the joint of Schmitz and Burns */
};

/* A stiffness of 0 on the diagonal stands for no spring: the joint is rigid in that motion. */
struct joint {
	double overhang; /* The joint was fitted at this overhang, in m. */
	struct joint_matrix stiffness, damping;
};

/* Joints are kept by rising overhang. An empty list stands for a rigid joint. */
struct joints {
	size_t count;
	struct joint joint[JOINTS_MAX];
};

/* Refuses a joint that is not passive: both matrices must be positive. */
int joint_check(const struct joint *joint, struct error *err);

/* The inverse of stiffness + i w damping. */
struct receptance joint_compliance(const struct joint *joint, double hz);

/* Adds a joint in its place. It replaces one that was found at the same overhang. */
int joints_add(struct joints *joints, const struct joint *joint, struct error *err);

/*
 * Between two joints, each spring and damper is interpolated in its logarithm (Schmitz and Burns).
 * Beyond the first or last it stays as it is there, because a trend in two fits is weak evidence.
 */
struct joint joints_at(const struct joints *joints, double overhang);

#endif
