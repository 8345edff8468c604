/*
 * Turns the revolutions of a tach's shaft into those of a spindle that is geared to it. The shaft's
 * angle is counted on from turn to turn, so a ratio that is no whole number leaves no error.
 */
#ifndef ACQUISITION_TACH_GEARING_H
#define ACQUISITION_TACH_GEARING_H

#include "rcsa/base/revolution.h"

/* A ratio is the spindle's turns for each turn of the shaft. */
#define TACH_RATIO_MIN 0.2
#define TACH_RATIO_MAX 5.0

/* Set `ratio`, and leave the rest zero. */
struct gearing {
	double ratio;

	struct revolution shaft; /* This is the shaft's latest revolution, or has no length. */
	double due;              /* The spindle's turn ends this many turns after that one began. */
	struct revolution turn;  /* This turn is under way, and has the length of the last one. */
};

/* Call this only when gearing_take() has returned false. */
void gearing_add(struct gearing *gearing, const struct revolution *shaft);

/* Takes the spindle's next revolution, if it ends within the shaft's latest. */
bool gearing_take(struct gearing *gearing, struct revolution *revolution);

#endif
