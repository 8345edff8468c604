/* The requests that edit what is known of the machine. Their fields are in docs/daemon.md. */
#include <limits.h>

#include "daemon/chatterd/journal.h"
#include "daemon/chatterd/service.h"
#include "rcsa/base/units.h"

int request_dismissal(struct service *service, const json_t *request, struct error *err)
{
	json_int_t episode = json_integer_value(json_object_get(request, "episode"));
	json_int_t tool = json_integer_value(json_object_get(request, "tool"));
	double hz = json_number_value(json_object_get(request, "frequency_hz"));
	double rpm = json_number_value(json_object_get(request, "rpm"));
	double level = json_number_value(json_object_get(request, "level"));
	struct machine_profile profile;
	struct machine_line line = {
		.proof = PROOF_DISMISSAL, .hz = hz, .spindle_hz = rpm / MINUTE, .episode = episode
	};

	machine_keeper_read(service->machine_keeper, &profile);
	if (tool >= -1 && tool <= INT_MAX)
		line.id = machine_profile_dismiss(&profile, episode, hz, rpm, level);
	if (!line.id)
		return fail(err,
			    "a dismissal needs an episode with its tool, frequency_hz and rpm");
	machine_keeper_write(service->machine_keeper, &profile);
	journal_say(MESSAGE_MACHINE_EDITED,
		    (struct fact[]){ { "EPISODE", .value = (double)episode },
				     { "LINE", .value = line.id },
				     { "FREQUENCY_HZ", .value = hz },
				     { "RPM", .value = rpm },
				     { 0 } },
		    "episode %lld is dismissed: %.0f Hz at %.0f rpm is the machine's own tone",
		    (long long)episode, hz, rpm);
	controller_dismiss(service->controller, (int)tool, &line);
	dispatch(service);
	history_writer_dismiss(service->history_writer, episode, true);
	return 0;
}

int request_undo(struct service *service, const json_t *request, struct error *err)
{
	json_int_t episode = json_integer_value(json_object_get(request, "episode"));
	struct machine_profile profile;

	if (episode <= 0)
		return fail(err, "undo needs an episode");
	machine_keeper_read(service->machine_keeper, &profile);
	if (machine_profile_undo(&profile, episode))
		machine_keeper_write(service->machine_keeper, &profile);
	history_writer_dismiss(service->history_writer, episode, false);
	journal_say(MESSAGE_MACHINE_EDITED,
		    (struct fact[]){ { "EPISODE", .value = (double)episode }, { 0 } },
		    "episode %lld is no longer dismissed", (long long)episode);
	return 0;
}

int request_forgetting(struct service *service, const json_t *request, struct error *err)
{
	const json_t *line = json_object_get(request, "line");
	json_int_t id = json_integer_value(line);
	struct machine_profile profile;
	size_t count;

	if (!json_is_integer(line) || id < 0 || id > INT_MAX)
		return fail(err, "forget needs a line, or 0 for all of them");
	machine_keeper_read(service->machine_keeper, &profile);
	count = machine_profile_forget(&profile, (int)id);
	if (count == 0 && id > 0)
		return fail(err, "there is no line %lld; \"chatterctl machine\" lists them",
			    (long long)id);
	machine_keeper_write(service->machine_keeper, &profile);
	journal_say(MESSAGE_MACHINE_EDITED,
		    (struct fact[]){ { "LINE", .value = id ? (double)id : NAN },
				     { "COUNT", .value = (double)count },
				     { 0 } },
		    "%zu of the machine's own tones forgotten through the control socket", count);
	return 0;
}
