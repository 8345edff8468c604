#include "daemon/chatterctl/remote.h"

#include <stdio.h>
#include <string.h>

#include "config/service/options.h"
#include "ipc/socket/control_socket.h"

#define SHOWN_LINES_MAX 3 /* `chatterctl machine` lists them all. */

int remote_socket(const struct args *args, char path[PATH_MAX], struct error *err)
{
	const char *config = args_text(args, "config"), *socket = args_text(args, "socket");
	struct options options;

	if (config && socket)
		return misuse(err, "give --config or --socket, not both");
	if (config) {
		if (options_read(&options, config, err))
			return COMMAND_FAILED;
		if (!options.socket[0])
			return fail(err, "%s: there is no control socket; give socket in [paths]",
				    config);
		socket = options.socket;
	}
	snprintf(path, PATH_MAX, "%s", socket ? socket : CONTROL_SOCKET_DEFAULT_PATH);
	return 0;
}

static const char *text(const json_t *object, const char *key)
{
	const char *value = json_string_value(json_object_get(object, key));

	return value ? value : "";
}

static bool is_set(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

/* Prints nothing for a value that is not known. */
static void print_number(const json_t *object, const char *key, const char *before, double scale,
			 int decimals, const char *after)
{
	const json_t *value = json_object_get(object, key);

	if (json_is_number(value))
		printf("%s%.*f%s", before, decimals, scale * json_number_value(value), after);
}

static void print_cut(const json_t *cut)
{
	printf("cut        %s", text(cut, "state"));
	print_number(cut, "chatter_hz", " at ", 1, 0, " Hz");
	print_number(cut, "rpm", ", ", 1, 0, " rpm");
	print_number(cut, "variance_ratio", ", variance ", 1, 1, "x");
	print_number(cut, "async_share", ", ", 100, 1, " % asynchronous");
	print_number(cut, "limit_share", ", about ", 100, 0, " % of its limit");
	putchar('\n');
}

static void print_tool(const json_t *tool)
{
	print_number(tool, "number", "tool       T", 1, 0, "");
	if (*text(tool, "name"))
		printf(" %s", text(tool, "name"));
	print_number(tool, "overhang_mm", ", overhang ", 1, 1, " mm");
	printf(", file: %s\n", text(tool, "file"));
}

static void print_override(const json_t *override)
{
	print_number(override, "spindle_percent", "override   spindle ", 1, 1, " %");
	print_number(override, "feed_percent", ", feed ", 1, 1, " %");
	if (is_set(override, "feed_hold"))
		printf(", feed hold asked for");
	print_number(override, "recommended_rpm", ", recommended ", 1, 0, " rpm");
	printf("\n           %s: %s\n", text(override, "state"), text(override, "reason"));
}

static void print_sensors(const json_t *sensors)
{
	const json_t *faults = json_object_get(sensors, "faults");
	const json_t *misfit = json_object_get(sensors, "misfit");

	printf("sensors    %s", !is_set(sensors, "hearing")  ? "NO SOUND"
				: is_set(sensors, "healthy") ? "healthy"
							     : "NOT HEALTHY");
	print_number(sensors, "level_dbfs", ", level ", 1, 0, " dBFS");
	if (*text(sensors, "angle_from"))
		printf(", angle from %s", strcmp(text(sensors, "angle_from"), "sound") == 0
						  ? "the sound"
						  : "the tach");
	for (size_t i = 0; i < json_array_size(faults); i++)
		printf(", %s", json_string_value(json_array_get(faults, i)));
	putchar('\n');
	if (json_is_object(misfit))
		printf("           %s; %s\n", text(misfit, "text"), text(misfit, "cure"));
}

static void print_cnc(const json_t *cnc)
{
	printf("CNC        link %s", text(cnc, "link"));
	print_number(cnc, "programmed_rpm", ", programmed ", 1, 0, " rpm");
	print_number(cnc, "depth_mm", ", depth ", 1, 2, " mm");
	if (strcmp(text(cnc, "link"), "up") == 0)
		printf(", spindle %s, %s", is_set(cnc, "spindle_on") ? "on" : "off",
		       is_set(cnc, "permit") ? "overrides permitted" : "no permit");
	putchar('\n');
}

static void print_machine(const json_t *machine)
{
	const json_t *lines = json_object_get(machine, "lines");
	json_int_t count = json_integer_value(json_object_get(machine, "line_count"));

	if (count == 0)
		puts("machine    none of its own tones is known yet");
	else
		printf("machine    %lld of its own tones known, such as\n", (long long)count);
	for (size_t i = 0; i < json_array_size(lines) && i < SHOWN_LINES_MAX; i++)
		printf("           %s\n", text(json_array_get(lines, i), "text"));
}

static void print_status(const json_t *status, bool as_json)
{
	if (as_json) {
		json_dumpf(status, stdout, JSON_REAL_PRECISION(10));
		putchar('\n');
		return;
	}
	printf("mode       %s\n", text(status, "mode"));
	print_tool(json_object_get(status, "tool"));
	print_cut(json_object_get(status, "cut"));
	print_override(json_object_get(status, "override"));
	print_sensors(json_object_get(status, "sensors"));
	print_cnc(json_object_get(status, "cnc"));
	print_machine(json_object_get(status, "machine"));
}

int remote_show(const struct args *args, const char *path, json_t *request, struct error *err)
{
	json_t *status = control_ask(path, request, err);

	if (!status)
		return COMMAND_FAILED;
	print_status(status, args_has(args, "json"));
	json_decref(status);
	return 0;
}
