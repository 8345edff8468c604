/*
 * Whether the tool is in the cut, from the harmonics in successive medium frames. An entry makes
 * them jump, and a cut favours the multiples of the tooth count; either will do, so no quiet start
 * is needed. The lines that were there before an entry are the shop's background.
 */
#ifndef DAEMON_DETECT_EVIDENCE_IN_CUT_H
#define DAEMON_DETECT_EVIDENCE_IN_CUT_H

#include "daemon/detect/signal/order_spectrum.h"
#include "daemon/detect/signal/window.h"

#define IN_CUT_WINDOWS 7 /* reach back past a whole window and an entry's ramp */

/* What an earlier medium frame held. */
struct past {
	struct spectral_peaks peaks;
	struct order_spectrum orders;
	bool suspicious;
};

/* All zeros has heard nothing. */
struct in_cut {
	bool cutting;
	bool entered; /* this cut's entry was heard, so it is no idle spindle that sounds like one
		       */
	bool forced;  /* one tooth harmonic rings far above the rest */
	bool surely_cutting; /* it entered, or its tooth harmonics stand far above all else */
	int teeth;           /* as given, or as heard for a while in such a cut; 0 if unknown */
	int guess;           /* the same from the last few frames alone */
	int guessed_windows;
	struct order_spectrum orders;

	int cutting_debounce, forced_debounce; /* frames in a row that said otherwise */
	double loudest; /* power of the harmonics since the entry; a fall from it may be an exit */
	double usual_idle; /* their mean power out of the cut, as one frame may catch a lull */
	struct order_spectrum idle; /* the harmonics out of the cut; their speed is 0 if unheard */
	struct order_spectrum lasting; /* those of the cut alone, smoothed */
	struct spectral_peaks background;

	size_t windows;
	struct past past[IN_CUT_WINDOWS];
};

/* `suspicious` says that a line may yet prove to be chatter, and must not become background. */
void in_cut_update(struct in_cut *in_cut, const struct window *window, bool chatter,
		   bool suspicious);

/* The earliest frame remembered, which ended before the latest began; NULL at first. */
const struct past *in_cut_before(const struct in_cut *in_cut);

/* Marks the lines of a frame of any span that are background, and forgets any that has grown. */
void in_cut_mark_background(struct in_cut *in_cut, struct window *window);

#endif
