/*
 * Decides what the verdicts say about the present speed. After a change of speed the old chatter
 * takes time to die, and the detector to notice, so a flag alone does not condemn the new one.
 */
#ifndef DAEMON_CONTROL_STABILITY_MONITOR_H
#define DAEMON_CONTROL_STABILITY_MONITOR_H

#include "daemon/detect/verdict.h"

/* All zeros is a judge that has heard nothing. Times are the sound's. */
struct stability_monitor {
	double rpm;      /* the speed being judged; 0 if none is measured */
	double steady_s; /* how long the spindle has kept to it */

	bool flagged;     /* the detector says chatter */
	bool chatters;    /* and it belongs to this speed */
	double flagged_s; /* how long it has said so at this speed */
	double stable_s;  /* how long it has said stable, in the cut, at this speed */

	int onsets;        /* of chatter at this speed, with no long stable stretch between */
	double look_s;     /* since the loudness of the chatter was last looked at */
	double look_level; /* what it was then */
};

/*
 * Hears a verdict that is `elapsed_s` newer than the last. With `patient`, even chatter that starts
 * at a steady speed has to last: giving up a speed that cured the cut costs more than waiting.
 */
void stability_monitor_update(struct stability_monitor *stability, const struct verdict *verdict,
			      double rpm, double elapsed_s, bool patient);

/* Forgets what was heard so far, as when the speed changes. */
void stability_monitor_restart(struct stability_monitor *stability);

#endif
