/*
 * How well the other asynchronous peaks of a window fit as the sidebands of one carrier, by the
 * model of signal/line_model.h, and how well other causes explain them. A pump has no sidebands, a
 * neighbouring machine has them at its own spacing, and an inverter has no mirror images.
 */
#ifndef DAEMON_DETECT_EVIDENCE_SIDEBANDS_H
#define DAEMON_DETECT_EVIDENCE_SIDEBANDS_H

#include "daemon/detect/signal/window.h"

/* Each kind of evidence is a log-likelihood ratio against peaks at unrelated frequencies. */
struct sideband_score {
	double evidence;  /* This counts every peak that was tried, for and against. */
	double sidebands; /* This part comes from the carrier's own sidebands. */
	double mirrors;   /* This part comes from those that fold back through 0 Hz. */
	double overtones; /* This part comes from the sidebands of its overtones. */
	double runout;    /* This part comes from peaks that are not spaced by the teeth. */

	double series; /* The peaks are a plain harmonic series, as a voice's or a bearing's are. */
	double speed_error; /* They are the spindle's harmonics, and the speed is a little off. */

	double power;                       /* The carrier and its sidebands have this power. */
	double unrelated_power;             /* The peaks that do not fit have this power. */
	int spacing;                        /* The sidebands are this many spindle orders apart. */
	const struct spectral_peak *source; /* The tool most likely vibrates at this one of them. */
};

/* A microphone favours the higher sidebands. This ranks peaks more as the tool's motion would. */
static inline double motion_power(const struct spectral_peak *peak)
{
	return peak->power / (peak->hz * peak->hz);
}

/* The window must have a speed. */
struct sideband_score sideband_score_of(const struct window *window,
					const struct spectral_peak *carrier);

#endif
