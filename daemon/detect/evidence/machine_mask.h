/*
 * Marks the peaks of a window that are the machine's own lines. A mask is only as wide as the
 * line and the measurement are uncertain, and hides nothing far louder than the line can be.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MACHINE_MASK_H
#define DAEMON_DETECT_EVIDENCE_MACHINE_MASK_H

#include "daemon/detect/evidence/machine_profile.h"
#include "daemon/detect/signal/window.h"

/* All zeros is the initial state. */
struct machine_mask {
	struct machine_profile profile;
	double slip; /* The latest pair of sidebands showed the motor's field to lead by this. */
};

/* Gives those peaks ORIGIN_MACHINE, and notes that their lines sound. It needs a speed. */
void machine_mask_apply(struct machine_mask *mask, struct window *window);

#endif
