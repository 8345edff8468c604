/* chatterctl doctor: checks an installation from the files to the CNC, and says what to fix. */
#include <errno.h>
#include <unistd.h>

#include "acquisition/audio/devices.h"
#include "config/service/option_keys.h"
#include "daemon/chatterctl/command.h"
#include "daemon/chatterctl/doctor/checks.h"

#define LOCAL_PATH "chatterd.ini" /* where `init` writes it */
#define SECONDS_USUAL 3
#define SECONDS_MIN 1.5 /* the detector takes a second to call a sensor dead */
#define SECONDS_MAX 600

struct request {
	const char *config, *device; /* each may be NULL */
	double seconds;
	double rpm; /* 0 if not given */
};

static bool may_exist(const char *path)
{
	return access(path, F_OK) == 0 || errno == EACCES;
}

static struct detector_hint hint_for(const struct request *request, const struct options *options,
				     const struct cnc_state *cnc)
{
	if (request->rpm > 0)
		return (struct detector_hint){ .rpm = request->rpm };
	if (!cnc->alive)
		return (struct detector_hint){ .rpm = options->sensor.rpm };
	if (!cnc->spindle_on)
		return (struct detector_hint){ .spindle_off = true };
	return (struct detector_hint){ .rpm = cnc->actual_rpm > 0       ? cnc->actual_rpm
					      : cnc->programmed_rpm > 0 ? cnc->programmed_rpm
									: options->sensor.rpm };
}

static void check_sensors(struct doctor_findings *findings, const struct request *request,
			  const struct options *options, const struct cnc_state *cnc)
{
	struct detector_hint hint = hint_for(request, options, cnc);
	struct sound_seen sound;

	if (!observe_sound(findings, &options->sensor, &hint, request->seconds, &sound))
		return;
	judge_microphone(findings, &options->sensor, &sound);
	judge_speed(findings, &options->sensor, &hint, &sound);
}

static void check_through_daemon(struct doctor_findings *findings, const struct request *request,
				 const struct options *options, const struct tool_library *library,
				 const struct daemon_seen *seen)
{
	struct detector_hint hint = hint_for(request, options, &seen->cnc.state);

	if (seen->linked)
		judge_cnc(findings, options, library, &seen->cnc);
	if (seen->has_sound) {
		judge_microphone(findings, &options->sensor, &seen->sound);
		judge_speed(findings, &options->sensor, &hint, &seen->sound);
	} else {
		findings->topic = "sound";
		found(findings, GRADE_FAULT, "the daemon gets none; its journal says why");
	}
}

static void check_configured(struct doctor_findings *findings, const struct request *request,
			     const struct options *options)
{
	struct daemon_seen daemon = { 0 };
	struct cnc_seen cnc = { 0 };

	found(findings, GRADE_OK, "%s, in %s mode", request->config, mode_names[options->mode]);
	check_options(findings, options);

	struct tool_library *library = check_tools(findings, options->tools);

	if (!observe_daemon(findings, options->socket, &daemon)) {
		if (observe_cnc(findings, &options->link, request->seconds, &cnc))
			judge_cnc(findings, options, library, &cnc);
		check_sensors(findings, request, options, &cnc.state);
	} else if (daemon.answered) {
		check_through_daemon(findings, request, options, library, &daemon);
	}
	check_machine(findings, options->state);
	tool_library_destroy(library);
}

/* Listens to one card with the defaults: the microphone on channel 1, and no tach. */
static void check_bare(struct doctor_findings *findings, const struct request *request)
{
	struct capture_device card;
	struct options options = { 0 };

	if (!request->device)
		found(findings, GRADE_NOTE, "there is none yet; \"chatterctl init\" writes one");
	if (!request->device && !devices_likeliest(&card)) {
		findings->topic = "sound";
		found(findings, GRADE_FAULT, "there is nothing to listen to; plug in a sound card");
		return;
	}
	for (const struct option_section *section = option_sections; section->name; section++)
		keys_preset(section->keys, &options);
	snprintf(options.sensor.device, sizeof(options.sensor.device), "%s",
		 request->device ? request->device : card.name);
	check_sensors(findings, request, &options, &(struct cnc_state){ 0 });
}

static int run(const struct args *args, struct error *err)
{
	struct request request = { args_text(args, "config"), args_text(args, "device"),
				   .seconds = SECONDS_USUAL };
	struct options options;

	if (args_number(args, "seconds", SECONDS_MIN, SECONDS_MAX, &request.seconds, err) ||
	    args_number(args, "rpm", SPINDLE_RPM_MIN, SPINDLE_RPM_MAX, &request.rpm, err))
		return COMMAND_MISUSED;
	if (request.config && request.device)
		return misuse(err, "give --config or --device, not both");
	if (request.device && !*request.device)
		return misuse(err, "--device needs a name, such as hw:CARD=USB");
	if (!request.config && !request.device)
		request.config = may_exist(LOCAL_PATH)             ? LOCAL_PATH
				 : may_exist(OPTIONS_DEFAULT_PATH) ? OPTIONS_DEFAULT_PATH
								   : NULL;

	struct doctor_findings findings = { .kept = args_has(args, "json") ? json_array() : NULL };

	check_equipment(&findings);
	findings.topic = "config";
	if (!request.config)
		check_bare(&findings, &request);
	else if (options_read(&options, request.config, err))
		found(&findings, GRADE_FAULT, "%s", err->text);
	else
		check_configured(&findings, &request, &options);
	return findings_close(&findings, err);
}

static const struct flag flags[] = {
	{ "config", "FILE", .help = "by default ./" LOCAL_PATH ", or else the installed one" },
	{ "device", "NAME", .help = "or only listen to this ALSA device" },
	{ "rpm", "RPM", .help = "the spindle's speed now, in place of the CNC's figure" },
	{ "seconds", "S", .help = "how long to listen, and to wait for the CNC (3)" },
	{ "json", .help = "print one JSON object" },
	{ 0 },
};

const struct command command_doctor = {
	.name = "doctor",
	.summary = "Check the files, the microphone, the tach and the CNC, and say what to fix",
	.details = "Run it with the spindle turning at a steady speed. It never overrides: as a "
		   "Modbus\n"
		   "client it only reads, and as a server it offers only 100 %. If the daemon is\n"
		   "running, its status is used. The exit status is 1 if there is a fault.",
	.example = "doctor --config chatterd.ini --rpm 12000",
	.flags = flags,
	.run = run,
};
