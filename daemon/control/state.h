/* The controller's insides, shared by controller.c, pursuit.c and counsel.c. */
#ifndef DAEMON_CONTROL_STATE_H
#define DAEMON_CONTROL_STATE_H

#include "daemon/control/controller.h"
#include "daemon/control/select/prior_lobes.h"
#include "daemon/control/spindle_monitor.h"
#include "daemon/control/stability_monitor.h"

#define SPUN_UP_S 0.25 /* at one speed, and a spindle is no longer on its way up */

/* One cut: a tool, at one programmed speed, for one run of the spindle. All zeros at its start. */
struct regulator {
	enum control_state state;
	enum control_event_kind stood_down_for;
	struct advice override; /* in force while moving, judging or keeping */
	struct spindle_monitor spindle;

	bool feed_hold;
	bool was_held; /* during the last move, so the cut has yet to start again */

	int moves;             /* without a lasting cure */
	struct choices failed; /* overrides that chattered */
	double cured_percent;  /* 0 if none has, or it failed later */
	double stable_s;       /* of cutting since that cure */
	double gave_up_depth;  /* m */

	double recommended_rpm;
	bool unsolved; /* chatter was acted on at `flagged_s`, and is not yet cured */
	double flagged_s;
	bool advised;  /* about this episode, in this cut */
	bool recalled; /* the remembered speed has had its turn */
	bool warned;
	double proving_depth, proving_s; /* m, and how long it has been stable */
	double proven_depth;             /* m, the deepest that was noted as stable at 100 % */
	double foreseen_depth;           /* m, the deepest that the forecast was asked about */
};

struct controller {
	struct control_config config;
	struct prior_lobes *prior;
	struct tool_history tool_history;
	bool tool_history_changed;
	struct regulator regulator;
	struct stability_monitor stability;
	struct control_output output;

	struct moment now;
	struct moment last_input; /* as the caller counts; only its advances are used */
	bool resting;             /* after a return to 100 % */
	struct moment released;
	bool told; /* the episode that is flagged has had an event */

	/* Of this step. */
	const struct control_input *input;
	struct verdict verdict;
	double rpm;           /* measured; 0 if unknown */
	double disputing_rpm; /* the CNC's reading, if it is another; or 0 */
	double elapsed_s;
};

bool regulator_overrides(const struct regulator *regulator);
double regulator_percent(const struct regulator *regulator);

/* In m; 0 if unknown. */
double present_depth(const struct controller *controller);

/* Whether the CNC says what the spindle should be doing. If not, there is only the sound. */
bool knows_program(const struct controller *controller);

/* Measured over commanded speed, or 0 if the spindle is not where it was told to be. */
double present_speed_ratio(const struct controller *controller);

/* Starts on a new cut. No override may be in force. */
void regulator_begin(struct controller *controller);

/* Returns to 100 %, and rests. */
void regulator_release(struct controller *controller, enum control_state state);

/* Adds an event to the output, with what is known of the cut filled in. */
struct control_event *regulator_report(struct controller *controller, enum control_event_kind kind);

#endif
