/* The profile of a shrink fit, from its interference, friction and geometry. */
#ifndef RCSA_SHRINK_CONTACT_H
#define RCSA_SHRINK_CONTACT_H

#include "rcsa/shrink/profile.h"
#include "rcsa/shrink/seat.h"

struct contact {
	double interference; /* on the diameter, m */
	double friction;     /* Coulomb's coefficient */
	double roughness;    /* Ra of shank and bore alike, m */
	double yield;        /* the hub's strength, Pa; 0 for that of a hardened holder */
	/* amplitude at the tool point at which slip is judged, N; 0 for a light one */
	double force;
};

/* Refuses a fit that would not hold or would not survive being made, and says why. */
int contact_check(const struct contact *contact, const struct seat *seat, struct error *err);

/*
 * Lamé's pressure at each depth; the compliances of shank, rough surface and hub in series
 * (slice.h), matched to a solid (match.h); and axial micro-slip under the force, `overhang` m from
 * the nose, by secant iteration. The rows span the seat's fit.
 */
int contact_profile(const struct contact *contact, const struct seat *seat, double overhang,
		    struct profile *profile, struct error *err);

#endif
