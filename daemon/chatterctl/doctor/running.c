/* A daemon that is running holds the sound card and the port, so its status stands in for both. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "daemon/chatterctl/doctor/checks.h"
#include "daemon/detect/verdict.h"
#include "ipc/socket/control_socket.h"

static double number(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static bool is_set(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

static bool is_word(const json_t *value, const char *word)
{
	return json_is_string(value) && strcmp(json_string_value(value), word) == 0;
}

static struct sound_seen sound_of(const json_t *status)
{
	const json_t *sensors = json_object_get(status, "sensors");
	const json_t *faults = json_object_get(sensors, "faults");
	const json_t *level = json_object_get(sensors, "level_dbfs");
	const json_t *angle = json_object_get(sensors, "angle_from");
	const char *text, *cure;
	struct sound_seen seen = {
		.level = json_is_number(level) ? pow(10, json_number_value(level) / 20) : 0,
		.rpm = number(json_object_get(status, "cut"), "rpm"),
		.angle = is_word(angle, "audio")  ? TACH_AUDIO
			 : is_word(angle, "gpio") ? TACH_GPIO
						  : TACH_NONE,
	};

	if (json_unpack(json_object_get(sensors, "misfit"), "{ss ss}", "text", &text, "cure",
			&cure) == 0)
		error_write(&seen.misfit, "%s; %s", text, cure);
	for (unsigned fault = 1; sensor_fault_word(fault); fault <<= 1) {
		for (size_t i = 0; i < json_array_size(faults); i++)
			if (is_word(json_array_get(faults, i), sensor_fault_word(fault)))
				seen.faults |= fault;
	}
	return seen;
}

static struct cnc_seen cnc_of(const json_t *status)
{
	const json_t *cnc = json_object_get(status, "cnc"), *link = json_object_get(cnc, "link");
	struct cnc_state state = {
		.alive = is_word(link, "up"),
		.spindle_on = is_set(cnc, "spindle_on"),
		.permit = is_set(cnc, "permit"),
		.tool = (int)number(json_object_get(status, "tool"), "number"),
		.programmed_rpm = number(cnc, "programmed_rpm"),
		.actual_rpm = number(cnc, "actual_rpm"),
	};

	/* The daemon's own override is part of the speed that the tach should show. */
	if (state.actual_rpm == 0)
		state.actual_rpm = state.programmed_rpm / 100 *
				   number(json_object_get(status, "override"), "spindle_percent");
	return (struct cnc_seen){ state.alive || is_word(link, "stale"), state };
}

bool observe_daemon(struct doctor_findings *findings, const char *socket, struct daemon_seen *seen)
{
	bool denied = access(socket, W_OK) && errno == EACCES;
	struct error err;

	if (!*socket || (!denied && !control_socket_in_use(socket)))
		return false;

	json_t *status = control_ask(socket, json_pack("{ss}", "command", "status"), &err);

	findings->topic = "daemon";
	if (!status) {
		found(findings, GRADE_FAULT, "%s", err.text);
		return true;
	}
	found(findings, GRADE_OK,
	      "it is running in %s mode; what follows is from its status, by the configuration "
	      "that "
	      "it last loaded",
	      mode_names[is_word(json_object_get(status, "mode"), mode_names[MODE_AUTO])]);
	*seen = (struct daemon_seen){
		.answered = true,
		.has_sound = is_set(json_object_get(status, "sensors"), "hearing"),
		.linked = !is_word(json_object_get(json_object_get(status, "cnc"), "link"), "none"),
		.sound = sound_of(status),
		.cnc = cnc_of(status),
	};
	json_decref(status);
	return true;
}
