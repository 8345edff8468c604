#include "daemon/control/stability_monitor.h"

#include <math.h>

#include "rcsa/base/units.h"

#define STEADY_SHARE 0.015        /* over the sag on entering a cut */
#define STEADY_SHARE_BY_EAR 0.025 /* chatter makes a speed tracked from the sound waver */
#define STEADY_S 0.1 /* chatter flagged sooner after a change may be the last speed's */

/* Chatter belongs to a speed if, over one look, it has not fallen to this share. */
#define DYING_SHARE 0.7
#define LOOK_S 0.3
#define LOOK_TURNS 20 /* the detector's memory is counted in revolutions */
#define LOOKS_MAX 6   /* what dies more slowly marks the part all the same */

/* In short passes no look is ever finished, so chatter that keeps coming back counts too. */
#define ONSETS_MAX 3
#define FORGIVEN_S 2.0 /* of stable cutting, after which the count starts again */

/* Of the tooth frequency. So near a harmonic, one tooth's waves cannot feed the next one's. */
#define RESONANCE_SHARE 0.02

void stability_monitor_restart(struct stability_monitor *stability)
{
	*stability = (struct stability_monitor){ .flagged = stability->flagged };
}

/* A good speed puts a tooth harmonic where the chatter was, and the tool rings there loudly. */
static bool may_be_resonance(const struct verdict *verdict, double rpm)
{
	double tooth_hz = verdict->teeth * rpm / MINUTE;

	return tooth_hz > 0 &&
	       fabs(remainder(verdict->chatter_hz, tooth_hz)) < RESONANCE_SHARE * tooth_hz;
}

static void hear_chatter(struct stability_monitor *stability, const struct verdict *verdict,
			 double elapsed_s)
{
	double level = verdict->chatter_level;
	double look_s = fmax(LOOK_S, LOOK_TURNS * MINUTE / stability->rpm);

	stability->flagged_s += elapsed_s;
	stability->look_s += elapsed_s;

	/* The loudest of the look's first part, since the detector may have lost it in the ramp. */
	if (stability->look_s <= look_s / 3)
		stability->look_level = fmax(stability->look_level, level);
	if (stability->look_s < look_s)
		return;

	bool excused = level < DYING_SHARE * stability->look_level ||
		       may_be_resonance(verdict, stability->rpm);

	if (!excused || stability->flagged_s >= LOOKS_MAX * look_s)
		stability->chatters = true;
	stability->look_s = 0;
	stability->look_level = level;
}

void stability_monitor_update(struct stability_monitor *stability, const struct verdict *verdict,
			      double rpm, double elapsed_s, bool patient)
{
	bool flagged = verdict->state == CUT_CHATTER, onset = flagged && !stability->flagged;
	bool stable = verdict->state == CUT_STABLE || verdict->state == CUT_FORCED;
	double band = verdict->angle == TACH_NONE ? STEADY_SHARE_BY_EAR : STEADY_SHARE;

	stability->flagged = flagged;
	if (!(rpm > 0 && fabs(rpm - stability->rpm) <= band * rpm)) {
		stability_monitor_restart(stability);
		stability->rpm = rpm;
		return;
	}
	stability->steady_s += elapsed_s;
	stability->stable_s = stable ? stability->stable_s + elapsed_s : 0;
	if (stability->stable_s >= FORGIVEN_S)
		stability->onsets = 0;
	if (flagged) {
		if (onset && stability->steady_s >= STEADY_S &&
		    !(patient && may_be_resonance(verdict, rpm)))
			stability->chatters = !patient || ++stability->onsets >= ONSETS_MAX;
		hear_chatter(stability, verdict, elapsed_s);
		return;
	}
	stability->chatters = false;
	stability->look_s = 0;
	stability->look_level = 0;
	stability->flagged_s = 0;
}
