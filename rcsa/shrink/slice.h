/* One cross-section of a fit: the shank, the rough contact and the hub, in series. */
#ifndef RCSA_SHRINK_SLICE_H
#define RCSA_SHRINK_SLICE_H

#include "rcsa/shrink/asperity.h"
#include "rcsa/shrink/profile.h"
#include "rcsa/shrink/ring.h"
#include "rcsa/shrink/seat.h"

struct slice {
	struct ring shank, hub;
	double factor; /* This scales the rings' compliances, as match.h explains. */
	struct asperities surface;

	/* slice_stick() sets the rest. */
	double friction_share;  /* Friction carries this share of a lateral force. */
	double tilt, tilt_loss; /* the two rings' compliance, and that times their loss factor */
};

/* Returns the slice at `share` of the way along a part, with smooth surfaces and a factor of 1. */
struct slice slice_cut(const struct seat *seat, const struct seat_part *part, double share);

/* Returns the contact pressure in Pa, for an interference in m on the diameter. */
double slice_pressure(const struct slice *slice, double interference);

/* Sets a row's stiffness and hysteresis for motions too small to slip. */
void slice_stick(struct slice *slice, struct bond *row);

/*
 * Updates a row from slice_stick() for a rocking of `angle` rad either way between shank and hub.
 */
void slice_slip(const struct slice *slice, double angle, struct bond *row);

#endif
