/*
 * Detects whether the tool is in the cut, from the spindle harmonics in successive medium windows.
 * An entry makes them jump, and a cut favours the multiples of the tooth count; either will do, so
 * no quiet start is needed. The peaks that were there before an entry are the shop's background.
 */
#ifndef DAEMON_DETECT_EVIDENCE_IN_CUT_H
#define DAEMON_DETECT_EVIDENCE_IN_CUT_H

#include "daemon/detect/signal/order_spectrum.h"
#include "daemon/detect/signal/window.h"

#define IN_CUT_WINDOWS 7 /* The history reaches back past a whole window and an entry's ramp. */

/* This is what an earlier medium window held. */
struct past {
	struct spectral_peaks peaks;
	struct order_spectrum orders;
	bool suspicious;
};

/* All zeros is the initial state. */
struct in_cut {
	bool cutting;
	bool entered;        /* The entry was detected, so this is not an idle spindle. */
	bool forced;         /* One tooth harmonic rings far above the rest. */
	bool surely_cutting; /* The entry was detected, or the tooth harmonics dominate. */
	int teeth;           /* The count is as stated, or a lasting estimate, or else 0. */
	int guess;           /* This estimates the count from the last few windows alone. */
	int guessed_windows;
	struct order_spectrum orders;

	int cutting_debounce, forced_debounce; /* These count contrary windows in a row. */
	/* A fall from this, the harmonics' greatest power in the cut, may be an exit. */
	double loudest;
	double usual_idle; /* Their idle power is averaged, as one window may catch a lull. */
	struct order_spectrum idle; /* These are the idle harmonics; their speed is 0 if unknown. */
	struct order_spectrum lasting; /* These are the smoothed harmonics, less the idle ones. */
	struct spectral_peaks background;

	size_t windows;
	struct past past[IN_CUT_WINDOWS];
};

/* `suspicious` says that a peak may yet prove to be chatter, and must not become background. */
void in_cut_update(struct in_cut *in_cut, const struct window *window, bool chatter,
		   bool suspicious);

/* Returns the oldest window held, which ended before the latest began, or NULL at first. */
const struct past *in_cut_before(const struct in_cut *in_cut);

/* Marks the background peaks in a window of any span, and forgets any that has grown. */
void in_cut_mark_background(struct in_cut *in_cut, struct window *window);

#endif
