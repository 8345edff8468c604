/*
 * The sound of the machine itself, apart from its cut: the spindle's inverter, bearings and gears,
 * the coolant, the feed servos, fans, and panels that rumble. Much of it does not repeat with the
 * spindle, and some of it has sidebands at the spindle's speed, just as chatter has.
 * It allocates only when created.
 */
#ifndef DAEMON_SIMULATOR_MACHINE_H
#define DAEMON_SIMULATOR_MACHINE_H

#include "rcsa/time_domain/mill.h"

enum machine_part {
	MACHINE_DRIVE,   /* The inverter's carrier and its sidebands sound from spin-up on. */
	MACHINE_BEARING, /* A marked race gives multiples of an order, which grow with the load. */
	MACHINE_GEARS,   /* The mesh and the other shaft give orders, which grow with the load. */
	MACHINE_COOLANT, /* The jet's hiss and the pump's tones start with the cut. */
	MACHINE_SERVOS,  /* The axes whine while they feed, and change their note at corners. */
	MACHINE_FANS,    /* Fans, the mains and hydraulics give many steady tones. */
	MACHINE_PANELS,  /* The structure's modes turn noise into humps, more so under load. */
	MACHINE_MOTOR, /* The poles and slots give a few whole orders, in the air as in the cut. */
	MACHINE_PARTS
};

struct machine_config {
	double sample_rate;          /* Hz */
	double level[MACHINE_PARTS]; /* Each is about the part's RMS under load; 0 is silent. */
	double full_force;           /* A mean cutting force of this many N is the full load. */
	double rpm;                  /* The parts are drawn to be audible near this speed. */
	uint64_t seed;               /* It draws everything that is not given here. */

	/* Either of these is drawn if it is 0. */
	double carrier_hz;
	double bearing_order;
};

/* Fills in the sample rate, the usual speed and the full load, which is the deepest cut's. */
void machine_fit_to(struct machine_config *config, const struct mill_config *mill, double rpm);

struct machine;

struct machine *machine_create(const struct machine_config *config, struct error *err);
void machine_destroy(struct machine *machine);

/* Adds the machine's sound to `sound`. The coolant and the servos run while `feeding` is set. */
void machine_sound(struct machine *machine, const struct mill_sample *samples, bool feeding,
		   float *sound, size_t frames);

#endif
