/*
 * Period-2 chatter that is there from the first moment of a cut, so that locked.h sees no growth.
 *
 * A stable cut is linear: the tool rings at the harmonic nearest its mode, and the harmonics at
 * twice and three times that frequency are no louder than their neighbours. Chatter lifts the teeth
 * out of the cut, which gives its line overtones of its own.
 */
#ifndef DAEMON_DETECT_EVIDENCE_OVERTONES_H
#define DAEMON_DETECT_EVIDENCE_OVERTONES_H

#include "daemon/detect/signal/order_spectrum.h"

/* The order of such chatter in `comb`, or 0. `teeth` is the count as given, or 0. */
int overtones_chatter_order(const struct order_spectrum *orders, int teeth);

#endif
