/*
 * Scores whether a peak, the carrier, has the sidebands that only chatter on this spindle has.
 *
 * The teeth switch the vibration on and off, which puts sidebands at whole multiples of the tooth
 * frequency from it. Once it is large enough to lift the teeth out of the cut, its overtones get
 * such sidebands too. A pump or a beeper has neither, and a neighbouring machine has them at its
 * own spacing. The ringing of a stable cut has the first kind only.
 */
#ifndef DAEMON_DETECT_EVIDENCE_SIDEBANDS_H
#define DAEMON_DETECT_EVIDENCE_SIDEBANDS_H

#include "daemon/detect/signal/window.h"

/* Evidence is a log-likelihood ratio against peaks at unrelated frequencies. */
struct sideband_score {
	double evidence;  /* This sums over the asynchronous peaks, for and against. */
	double overtones; /* This part comes from the sidebands of overtones. */
	double series;    /* This is the evidence for a plain harmonic series, such as a voice. */
	double power;     /* This sums the carrier and its sidebands. */
	int spacing;      /* The sidebands are this many spindle orders apart. */
	size_t source;    /* The tool most likely vibrates at the peak with this index. */
	bool forced; /* The peaks are spindle harmonics, modulated or at a slightly wrong speed. */
};

/* A microphone favours the higher sidebands. This ranks peaks more as the tool's motion would. */
static inline double motion_power(double power, double hz)
{
	return power / (hz * hz);
}

/*
 * `carrier_index` is a peak of unknown origin, in a window with a speed. `cutting` says that a cut
 * was already under way.
 */
struct sideband_score sideband_score_of(const struct window *window, size_t carrier_index,
					bool cutting);

#endif
