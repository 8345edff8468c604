/*
 * Whether a line has the family that only chatter on this spindle has.
 *
 * The teeth switch the vibration on and off, which puts sidebands at whole multiples of the tooth
 * frequency from it. Once it is large enough to lift the teeth out of the cut, its overtones get
 * such sidebands too. A pump or a beeper has neither, and the next machine has them at its own
 * spacing. The ringing of a stable cut has the first kind only.
 */
#ifndef DAEMON_DETECT_EVIDENCE_SIDEBANDS_H
#define DAEMON_DETECT_EVIDENCE_SIDEBANDS_H

#include "daemon/detect/signal/window.h"

/* Evidence is a log-likelihood ratio against lines at unrelated frequencies. */
struct sideband_score {
	double evidence;  /* from all the lines off the harmonics, for and against */
	double overtones; /* the part of it from the sidebands of overtones */
	double series;    /* the same for the best plain harmonic series, such as a voice */
	double power;     /* of the whole family */
	int spacing;      /* of the sidebands, in spindle harmonics */
	size_t source;    /* the member at which the tool most likely vibrates */
	bool forced; /* the lines are harmonics after all: modulated, or of a speed a little off */
};

/* A microphone favours the higher sidebands. This ranks lines more as the tool's motion would. */
static inline double motion_power(double power, double hz)
{
	return power / (hz * hz);
}

/* `carrier_index` indexes a line of unknown origin, in a frame with a speed. `cutting`: a cut was
 * already under way. */
struct sideband_score sideband_score_of(const struct window *window, size_t carrier_index,
					bool cutting);

#endif
