#include "daemon/control/stability_monitor.h"

#include <math.h>

#include "rcsa/base/units.h"

#define STEADY_SHARE 0.015 /* A steady speed stays within this share, which allows for sag. */
#define STEADY_SHARE_TACHLESS 0.025 /* Chatter makes a speed tracked from the sound waver more. */
#define STEADY_S 0.1 /* Chatter flagged sooner after a change may be the last speed's. */

/* Chatter is this speed's own unless its level decays to this share during one check. */
#define DYING_SHARE 0.7
#define CHECK_S 0.3    /* A check lasts at least this long. */
#define CHECK_TURNS 20 /* It also spans this many revolutions, as the detector's windows do. */
/* Chatter that outlasts this many checks marks the part, even if it decays. */
#define CHECKS_MAX 6

/* In short passes no check ever finishes, so this many onsets count as chatter too. */
#define ONSETS_MAX 3
#define ONSETS_RESET_S 2.0 /* This much stable cutting resets the count. */

/* Within this share of the tooth frequency from a tooth harmonic, there is no regeneration. */
#define RESONANCE_SHARE 0.02

void stability_monitor_restart(struct stability_monitor *monitor)
{
	*monitor = (struct stability_monitor){ .flagged = monitor->flagged };
}

/* A good speed puts a tooth harmonic where the chatter was, and the tool rings there loudly. */
static bool may_be_resonance(const struct verdict *verdict, double rpm)
{
	double tooth_hz = verdict->teeth * rpm / MINUTE;

	return tooth_hz > 0 &&
	       fabs(remainder(verdict->chatter_hz, tooth_hz)) < RESONANCE_SHARE * tooth_hz;
}

static void check_decay(struct stability_monitor *monitor, const struct verdict *verdict,
			double elapsed_s)
{
	double level = verdict->chatter_level;
	double check_s = fmax(CHECK_S, CHECK_TURNS * MINUTE / monitor->rpm);

	monitor->flagged_s += elapsed_s;
	monitor->check_s += elapsed_s;

	/* Take the maximum over the first third, as the detector may lose the peak in a ramp. */
	if (monitor->check_s <= check_s / 3)
		monitor->check_level = fmax(monitor->check_level, level);
	if (monitor->check_s < check_s)
		return;

	bool excused = level < DYING_SHARE * monitor->check_level ||
		       may_be_resonance(verdict, monitor->rpm);

	if (!excused || monitor->flagged_s >= CHECKS_MAX * check_s)
		monitor->chatters = true;
	monitor->check_s = 0;
	monitor->check_level = level;
}

void stability_monitor_update(struct stability_monitor *monitor, const struct verdict *verdict,
			      double rpm, double elapsed_s, bool cautious)
{
	bool flagged = verdict->state == CUT_CHATTER, onset = flagged && !monitor->flagged;
	bool stable = verdict->state == CUT_STABLE || verdict->state == CUT_FORCED;
	double band = verdict->angle == TACH_NONE ? STEADY_SHARE_TACHLESS : STEADY_SHARE;

	monitor->flagged = flagged;
	if (!(rpm > 0 && fabs(rpm - monitor->rpm) <= band * rpm)) {
		stability_monitor_restart(monitor);
		monitor->rpm = rpm;
		return;
	}
	monitor->steady_s += elapsed_s;
	monitor->stable_s = stable ? monitor->stable_s + elapsed_s : 0;
	if (monitor->stable_s >= ONSETS_RESET_S)
		monitor->onsets = 0;
	if (flagged) {
		if (onset && monitor->steady_s >= STEADY_S &&
		    !(cautious && may_be_resonance(verdict, rpm)))
			monitor->chatters = !cautious || ++monitor->onsets >= ONSETS_MAX;
		check_decay(monitor, verdict, elapsed_s);
		return;
	}
	monitor->chatters = false;
	monitor->check_s = 0;
	monitor->check_level = 0;
	monitor->flagged_s = 0;
}
