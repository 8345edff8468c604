/* Hears the tooth count in the harmonics that a cut adds to those of the idle spindle. */
#ifndef DAEMON_DETECT_EVIDENCE_TOOTH_COUNT_H
#define DAEMON_DETECT_EVIDENCE_TOOTH_COUNT_H

#include "daemon/detect/evidence/memory.h"

/* All zeros is the initial state. */
struct tooth_count {
	int heard; /* This is the count in the last few medium windows, or 0 if they show none. */
	struct order_spectrum added;
};

/* Call this for each medium window that has a speed. */
void tooth_count_update(struct tooth_count *count, const struct order_spectrum *orders,
			const struct recollection *recollection);

/* Period-2 chatter halves the count that is heard. This returns it as it was before, or 0. */
int tooth_count_unhalved(const struct tooth_count *count, const struct recollection *recollection);

#endif
