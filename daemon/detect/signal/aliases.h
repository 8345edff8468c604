/*
 * A small logger hardly filters before it samples, so the teeth's harmonics above half its rate
 * fold back into its band. There they are off the spindle's harmonics, spaced by the tooth
 * frequency and heard only in the cut, just like chatter. But their places are known exactly.
 */
#ifndef DAEMON_DETECT_SIGNAL_ALIASES_H
#define DAEMON_DETECT_SIGNAL_ALIASES_H

#include "daemon/detect/signal/window.h"

/* Marks as background each unknown peak that sampling at `rate` Hz could have made of a harmonic.
 */
void aliases_mark(struct window *window, double rate);

#endif
