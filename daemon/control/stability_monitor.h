/*
 * Decides from the verdicts whether the present speed is stable. After a change of speed the old
 * chatter takes time to decay, and the detector takes time to notice, so a flag alone does not show
 * that the new speed chatters.
 */
#ifndef DAEMON_CONTROL_STABILITY_MONITOR_H
#define DAEMON_CONTROL_STABILITY_MONITOR_H

#include "daemon/detect/verdict.h"

/* All zeros is the initial state. Times are on the sound's clock. */
struct stability_monitor {
	double rpm;      /* This speed is being checked; it is 0 if none is measured. */
	double steady_s; /* The spindle has held it for this long. */

	bool flagged;     /* The detector flags chatter. */
	bool chatters;    /* The chatter is this speed's own, not the last one's decay. */
	double flagged_s; /* The flag has been up for this long at this speed. */
	double stable_s;  /* The tool has been cutting stably for this long at this speed. */

	int onsets;         /* Chatter began this often with no long stable stretch between. */
	double check_s;     /* The present decay check has run for this long. */
	double check_level; /* The chatter had this level at its start. */
};

/*
 * Takes a verdict that is `elapsed_s` newer than the last. With `cautious`, even chatter that
 * starts at a steady speed has to last: giving up a speed that cured the cut costs more than
 * waiting.
 */
void stability_monitor_update(struct stability_monitor *monitor, const struct verdict *verdict,
			      double rpm, double elapsed_s, bool cautious);

/* Forgets all but the flag, as when the speed changes. */
void stability_monitor_restart(struct stability_monitor *monitor);

#endif
