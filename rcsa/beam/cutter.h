/* An end mill as a stepped beam, with a plain bar of an equivalent diameter for its flutes. */
#ifndef RCSA_BEAM_CUTTER_H
#define RCSA_BEAM_CUTTER_H

#include "rcsa/beam/beam.h"

#define CUTTER_SECTIONS_MAX 3

/* Lengths in m. From the tool point: flutes, a neck, and the shank. The first two may be 0 long. */
struct cutter {
	struct material material;
	double length; /* 0 if unknown */
	double shank_diameter;
	double neck_length, neck_diameter;
	double flute_length;
	double area_diameter; /* A bar of this diameter has the flutes' area. */
	/* A bar of this diameter has their second moment; 0 stands for `area_diameter`. */
	double inertia_diameter;
	double helix; /* rad */
	double bore;  /* A coolant hole of this diameter runs all the way through. */
};

/* Refuses a cutter that cannot be made, and names the size at fault. */
int cutter_check(const struct cutter *cutter, struct error *err);

/*
 * Lists the sections in the last `length` of the cutter, up to its point, and returns their number.
 * That length must include the neck and the flutes.
 */
size_t cutter_sections(const struct cutter *cutter, double length,
		       struct section sections[CUTTER_SECTIONS_MAX]);

/* The four equivalent diameters of Bediz et al. (2011), from SI figures. */
double equivalent_from_area(double area);
double equivalent_from_inertia(double second_moment);
double equivalent_from_volume(double volume, double flute_length);
/* Takes the whole cutter's mass. Returns 0 if the shank and neck alone weigh as much. */
double equivalent_from_mass(const struct cutter *cutter, double mass);

/* A guess at the equal-area diameter, for when nothing but the catalogue is at hand. */
double equivalent_from_teeth(double diameter, int teeth);

#endif
