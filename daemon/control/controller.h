/*
 * Verdicts and the CNC's state in, an override and its reason out. It reads no clock, allocates
 * only when created, and takes a few milliseconds at most for a step. One thread uses it.
 */
#ifndef DAEMON_CONTROL_CONTROLLER_H
#define DAEMON_CONTROL_CONTROLLER_H

#include "daemon/control/event.h"
#include "daemon/control/gate.h"
#include "daemon/control/select/predicted_lobes.h"
#include "daemon/control/select/tool_history.h"
#include "daemon/detect/verdict.h"

/* Nothing here is kept past the step, so the caller may replace any of it between two. */
struct control_input {
	double now_s;                  /* on any monotonic clock */
	const struct verdict *verdict; /* the newest, seen before or not; NULL if sound is lost */
	struct cnc_state cnc;          /* the newest; all zeros with no link */
	struct control_tool tool;      /* of cnc.tool; with no link, whatever is assumed */
	const struct predicted_lobes *predicted; /* or NULL; one made for another cut is ignored */
};

enum control_state {
	CONTROL_WATCHING,   /* at 100 % */
	CONTROL_MOVING,     /* waiting for the spindle to reach an override */
	CONTROL_JUDGING,    /* there, and listening whether it helped */
	CONTROL_KEEPING,    /* at the speed that cured the cut */
	CONTROL_STOOD_DOWN, /* at 100 %: the control or the operator has other ideas */
	CONTROL_GAVE_UP,    /* at 100 %: no speed is left to try */
};

#define CONTROL_EVENTS_MAX 6

struct control_output {
	struct cnc_command command;     /* it has passed the gate */
	struct command_context context; /* goes with the command, for gate_apply() */
	enum control_state state;
	enum gate_refusal gate; /* why no override could go out now, if none could */
	const char *reason;     /* for the override or its absence: a clause in static storage */
	double expected_rpm;    /* for the listener's hint; 0 with no link or the spindle off */

	size_t event_count; /* of this step */
	struct control_event events[CONTROL_EVENTS_MAX];

	const struct tool_history_key
		*recall;                    /* if set: load this lesson, for controller_import() */
	const struct tool_history *learned; /* if set: copy this, and save it */
};

struct controller;

struct controller *controller_create(const struct control_config *config, struct error *err);
void controller_destroy(struct controller *controller);

/* From the next step on, which releases an override that is no longer allowed. */
void controller_configure(struct controller *controller, const struct control_config *config);

/*
 * Call it for every verdict and every update from the CNC, and every 0.1 s or so. The output
 * stays valid until the next step.
 */
const struct control_output *controller_step(struct controller *controller,
					     const struct control_input *input);

/* Adds what earlier runs taught. A lesson of another tool than the present one is ignored. */
void controller_import(struct controller *controller, const struct tool_history *tool_history);

/* Such as "watching" or "stood-down". */
const char *control_state_name(enum control_state state);

#endif
