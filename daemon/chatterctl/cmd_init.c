/* chatterctl init: a starting configuration and tool file. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acquisition/audio/devices.h"
#include "config/service/options.h"
#include "config/tool/tool_library.h"
#include "config/tool/tool_parts.h"
#include "daemon/chatterctl/command.h"
#include "ipc/os/folder.h"

struct start {
	const char *device;
	double rpm; /* 0 with a tach */
	int tool, teeth;
	double diameter; /* m */
	bool teeth_known;

	char config[PATH_MAX], tools[PATH_MAX], tool_file[PATH_MAX];
};

static void print_sensors(const struct start *start, FILE *out)
{
	fprintf(out,
		"[audio]\n"
		"; \"chatterctl doctor\" lists the sound cards\n"
		"device = %s\n"
		"; the microphone's\n"
		"channel = 1\n"
		"\n"
		"[tach]\n"
		"; audio, gpio, or none, which tracks the speed from the sound\n"
		"source = %s\n"
		"; with audio: the channel that carries the pulses\n"
		"channel = 2\n"
		"; with gpio: the chip's label, and the line\n"
		"; chip = pinctrl-rp1\n"
		"; line = 17\n"
		"pulses_per_rev = 1\n"
		"; on a toothed belt: the teeth of the tach's pulley to the spindle's\n"
		"; ratio = 40:32\n"
		"; with none: the speed, within 3 %%, while no CNC states one\n",
		start->device, start->rpm > 0 ? "none" : "audio");
	if (start->rpm > 0)
		fprintf(out, "rpm = %g\n", start->rpm);
	else
		fputs("; rpm = 12000\n", out);
}

static void print_config(const struct start *start, FILE *out)
{
	fputs("; chatterd's configuration. \"chatterd -c FILE --check\" shows every key in force.\n"
	      "; A path starts at this file's folder.\n\n",
	      out);
	print_sensors(start, out);
	fprintf(out,
		"\n"
		"[modbus]\n"
		"; client, server, or none, with which the daemon only listens and logs\n"
		"role = none\n"
		"; the CNC's address for a client; the address to bind for a server\n"
		"; host = 192.0.2.10\n"
		"; port = 502\n"
		"\n"
		"[control]\n"
		"; advise never overrides. Change to auto once the advice has proved right\n"
		"mode = advise\n"
		"; the overrides that the control accepts, and the machine's top speed\n"
		"min_percent = 70\n"
		"max_percent = 120\n"
		"step_percent = 1\n"
		"; max_rpm = 24000\n"
		"; the tool in the spindle, while no CNC reports it\n"
		"%stool = %d\n"
		"\n"
		"[paths]\n"
		"tools = tools\n"
		"state = state\n"
		"socket = chatterd.sock\n",
		start->teeth_known ? "" : "; ", start->tool);
}

static void print_tool(const struct start *start, FILE *out)
{
	fprintf(out,
		"; One file a tool. A length may be in inches, as in diameter_in = 0.5\n"
		"[tool]\n"
		"; as the CNC reports it\n"
		"number = %d\n"
		"; name = roughing end mill\n"
		"%s"
		"teeth = %d\n"
		"diameter_mm = %.10g\n"
		"; the most that the tool and its holder may turn at\n"
		"; max_rpm = 20000\n"
		"; for a tap or a thread mill, whose speed must never change\n"
		"; override = no\n"
		"\n"
		"; That is enough to flag chatter and to recommend a speed. For lobes, add the "
		"cut\n"
		"; and a tap test of the tool's point.\n"
		"; [cut]\n"
		"; material = aluminium\n"
		"; immersion = 0.5\n"
		"; [frf]\n"
		"; x = tap-x.csv\n"
		"; y = tap-y.csv\n",
		start->tool, start->teeth_known ? "" : "; an example: put in your own tool's\n",
		start->teeth, start->diameter / MM);
}

static int write_new(const char *path, void (*print)(const struct start *, FILE *),
		     const struct start *start, struct error *err)
{
	FILE *out = fopen(path, "wxe");

	if (!out && errno == EEXIST)
		return fail(err,
			    "%s exists, and is left as it is; edit it, or give another --folder",
			    path);
	if (!out)
		return fail(err, "%s: %s", path, strerror(errno));
	print(start, out);
	if (fclose(out) == 0)
		return 0;
	error_write(err, "%s: %s", path, strerror(errno));
	unlink(path);
	return -1;
}

/* A second file with a tool's number would disable both. Returns whether it wrote one, or -1. */
static int add_tool(const struct start *start, struct error *err)
{
	struct tool_library *library = folder_make_one(start->tools, ACCESSPERMS, err)
					       ? NULL
					       : tool_library_read(start->tools, err);

	if (!library)
		return -1;

	bool taken = tool_library_find(library, start->tool) ||
		     tool_library_problem(library, start->tool);

	tool_library_destroy(library);
	if (taken)
		return 0;
	return write_new(start->tool_file, print_tool, start, err) ? -1 : 1;
}

static int name_files(struct start *start, const char *folder, struct error *err)
{
	const char *slash = !*folder || folder[strlen(folder) - 1] == '/' ? "" : "/";

	if (snprintf(start->config, PATH_MAX, "%s%schatterd.ini", folder, slash) >= PATH_MAX ||
	    snprintf(start->tools, PATH_MAX, "%s%stools", folder, slash) >= PATH_MAX ||
	    snprintf(start->tool_file, PATH_MAX, "%s/t%d.ini", start->tools, start->tool) >=
		    PATH_MAX)
		return fail(err, "the folder's name is too long");
	return *folder ? folder_make_one(folder, ACCESSPERMS, err) : 0;
}

static bool is_device_name(const char *name)
{
	size_t length = 0;

	while (name[length] > ' ' && name[length] <= '~' && !strchr("\"';#", name[length]))
		length++;
	return length > 0 && !name[length] && length < sizeof((struct sensor_options){ 0 }.device);
}

static int read_flags(struct start *start, const struct args *args, struct error *err)
{
	if (args_number(args, "rpm", SPINDLE_RPM_MIN, SPINDLE_RPM_MAX, &start->rpm, err) ||
	    args_integer(args, "number", 1, UINT16_MAX, &start->tool, err) ||
	    args_integer(args, "teeth", 1, TEETH_MAX, &start->teeth, err) ||
	    args_length(args, "diameter", 0.01 * MM, LENGTH_MM_MAX * MM, &start->diameter, err))
		return COMMAND_MISUSED;
	start->teeth_known = args_has(args, "teeth");
	start->device = args_text(args, "device");
	if (start->device && !is_device_name(start->device))
		return misuse(err, "--device takes an ALSA name, such as hw:CARD=USB");
	return 0;
}

static int run(const struct args *args, struct error *err)
{
	struct start start = { .tool = 1, .teeth = 3, .diameter = 12 * MM };
	struct capture_device card = { .name = "hw:CARD=USB" };
	const char *folder = args_text(args, "folder");

	if (read_flags(&start, args, err))
		return COMMAND_MISUSED;

	bool guessed = !start.device && !devices_likeliest(&card);

	if (!start.device)
		start.device = card.name;
	if (name_files(&start, folder ? folder : "", err) ||
	    write_new(start.config, print_config, &start, err))
		return COMMAND_FAILED;

	int added = add_tool(&start, err);

	if (added < 0) {
		unlink(start.config);
		return COMMAND_FAILED;
	}
	if (guessed)
		warning("no sound card was found, so %s is a guess", start.device);
	printf("Wrote %s: it listens to %s, %s, and only advises.\n", start.config, start.device,
	       start.rpm > 0 ? "without a tach" : "with a tach on channel 2");
	if (added)
		printf("Wrote %s%s.\n", start.tool_file,
		       start.teeth_known ? "" : ": put in your tool's teeth and diameter");
	else
		printf("Kept the file for T%d in %s.\n", start.tool, start.tools);
	printf("\nNext, start the spindle and run:\n  chatterctl doctor --config %s\n"
	       "When that finds no fault:\n  chatterd -c %s\n",
	       start.config, start.config);
	return 0;
}

static const struct flag flags[] = {
	{ "folder", "DIR", .help = "where to write; by default here" },
	{ "device", "NAME", .help = "the ALSA device; by default the likeliest card" },
	{ "rpm", "RPM", .help = "the spindle's speed, if there is no tach" },
	{ "number", "N", .help = "of the first tool (1)" },
	{ "teeth", "N", .help = "of that tool" },
	{ "diameter", "MM", .help = "of that tool; or in inches, as 0.5in" },
	{ 0 },
};

const struct command command_init = {
	.name = "init",
	.summary = "Write a starting configuration and tool file",
	.details = "It writes chatterd.ini, in advise mode, and a file in tools/. It never "
		   "overwrites.",
	.example = "init --folder mill --teeth 3 --diameter 0.5in",
	.flags = flags,
	.run = run,
};
