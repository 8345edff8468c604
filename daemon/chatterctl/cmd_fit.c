/* chatterctl fit: the joint between holder and tool, from tap tests of the tool point. */
#include <math.h>
#include <stdio.h>

#include "config/tap/tap.h"
#include "config/tool/tool_parts.h"
#include "daemon/chatterctl/command.h"
#include "daemon/chatterctl/model.h"
#include "daemon/chatterctl/report/fit_page.h"
#include "daemon/model/tool_model.h"
#include "rcsa/coupling/joint_fit.h"

struct request {
	size_t count;
	struct {
		double overhang;
		const char *path;
	} taps[JOINTS_MAX];
	struct tap_options options;
	double sensor_grams;
	int form, axis;
	const char *report; /* or NULL */
};

static const struct {
	enum joint_doubt doubt;
	const char *text;
} doubts[] = {
	{ DOUBT_INVERTED, "the tap's phase leads, which no direct response does; if the sensor "
			  "faced the hammer, add --invert" },
	{ DOUBT_BAND_EDGE,
	  "the tap is largest at an end of its band, not at a resonance; measure a "
	  "wider band, or cut off drift with --from-hz" },
	{ DOUBT_OVERHANG, "the tap fits another overhang far better; measure it from the holder's "
			  "nose, check the material and the diameters, or try --form full" },
	{ DOUBT_STIFFER, "the tap's main mode is higher than even a rigid joint gives; check the "
			 "overhang, the material and the diameters" },
	{ DOUBT_LOOSE,
	  "the joint gives far more than the tool bends; check the overhang, the tap's "
	  "unit, and that the tool is tight" },
	{ DOUBT_PEAK, "the dominant peak is missed; check the overhang, the holder's sizes and the "
		      "sensor's mass" },
	{ DOUBT_MISFIT, "the fitted curve is far from the tap; check that both are of the same "
			"spindle, holder and axis, or try --form full" },
};

_Static_assert(ARRAY_SIZE(doubts) < DOUBTS_MAX, "a finding has room for every doubt");

static int parse_taps(const struct args *args, struct request *request, struct error *err)
{
	const char *text;

	while ((text = args_nth(args, "tap", request->count))) {
		double overhang;
		const char *rest = scan_length(text, &overhang);

		if (!rest || *rest != ':' || !rest[1] || !(overhang > 0))
			return misuse(err,
				      "--tap %s is not an overhang and a file; write it as in "
				      "--tap 80:tap.csv",
				      text);
		if (request->count == JOINTS_MAX)
			return misuse(err, "give at most %d taps", JOINTS_MAX);
		for (size_t i = 0; i < request->count; i++)
			if (fabs(request->taps[i].overhang - overhang) < 0.005 * MM)
				return misuse(err,
					      "two taps are at %g mm; give one for each overhang",
					      overhang / MM);
		request->taps[request->count].overhang = overhang;
		request->taps[request->count++].path = rest + 1;
	}
	return 0;
}

static int parse(const struct args *args, struct request *request, struct error *err)
{
	static const char *const forms[] = { "diagonal", "full", NULL };
	static const char *const axes[] = { "x", "y", NULL };
	struct tap_options *options = &request->options;

	request->report = args_text(args, "report");
	options->unit = args_text(args, "unit");
	options->invert = args_has(args, "invert");
	return parse_taps(args, request, err) ||
	       args_choice(args, "form", forms, &request->form, err) ||
	       args_choice(args, "axis", axes, &request->axis, err) ||
	       args_integer(args, "function", 1, INT_MAX, &options->function, err) ||
	       args_number(args, "sensor-mass-g", 0, SENSOR_GRAMS_MAX, &request->sensor_grams,
			   err) ||
	       args_number(args, "from-hz", 0, BEAM_HZ_MAX, &options->from_hz, err) ||
	       args_number(args, "to-hz", 0, BEAM_HZ_MAX, &options->to_hz, err);
}

static int fit_tap(const struct tool_model *model, const struct request *request, size_t index,
		   struct fit_finding *finding, struct error *err)
{
	const char *path = request->taps[index].path;
	struct tap tap;

	if (tap_load(path, &request->options, &tap, err))
		return -1;
	for (size_t i = 0; i < tap.note_count; i++)
		warning("%s", tap.notes[i].text);
	frf_remove_mass(&tap.frf, request->sensor_grams * GRAM);

	const struct support *support = tool_model_support(model, (enum axis)request->axis);
	double overhang = request->taps[index].overhang;
	struct assembly assembly = *tool_model_assembly(model);

	/*
	 * The joint will replace the shrink fit, so the shrink fit is left out while it is fitted.
	 */
	assembly.shrink = NULL;

	int status = joint_fit(&assembly, overhang, support, &tap.frf,
			       (enum joint_form)request->form, &finding->fit, err);

	assembly.shrink = tool_model_assembly(model)->shrink;
	if (!status && assembly.shrink)
		status = joint_fit_none(&assembly, overhang, support, &tap.frf, &finding->shrink,
					err);
	if (!status && request->report)
		status = finding_trace(finding, &tap.frf, &assembly, support, err);
	finding->path = path;
	for (size_t i = 0, count = 0; i < ARRAY_SIZE(doubts); i++)
		if (finding->fit.doubts & doubts[i].doubt)
			finding->doubts[count++] = doubts[i].text;
	tap_release(&tap);
	return status ? fail_within(err, "%s", path) : 0;
}

static int fit_taps(const struct tool *tool, const struct request *request,
		    struct fit_finding *findings, struct error *err)
{
	struct tool_model *model = tool_require_coupled(tool, err) ? NULL : model_open(tool, err);
	int status = model ? 0 : -1;

	for (size_t i = 0; !status && i < request->count; i++) {
		progress("fitting", (double)i / (double)request->count);
		status = fit_tap(model, request, i, &findings[i], err);
	}
	progress("fitting", 1);
	tool_model_destroy(model);
	return status;
}

/* The first line is empty, in case the tool file's last line has no end. */
static void print_fit(const struct fit_finding *finding, int number)
{
	const struct joint_fit *fit = &finding->fit;
	const char *path = finding->path;

	printf("\n; Fitted from %g to %g Hz: misfit %.1f %%, against %.0f %% with a rigid joint.\n",
	       fit->from_hz, fit->to_hz, 100 * fit->misfit, 100 * fit->rigid_misfit);
	printf("; Peak measured %.4g um/N at %g Hz, fitted %.4g um/N at %g Hz.\n",
	       fit->measured.size * 1e6, fit->measured.hz, fit->predicted.size * 1e6,
	       fit->predicted.hz);
	for (const char *const *doubt = finding->doubts; *doubt; doubt++) {
		printf("; Not to be trusted: %s.\n", *doubt);
		warning("%s: do not trust this fit: %s", path, *doubt);
	}
	tool_joint_print(&fit->joint, number, stdout);
	fprintf(stderr,
		"%s at %g mm: misfit %.1f %%; peak %+.1f %% in frequency, %+.1f %% in size\n", path,
		fit->joint.overhang / MM, 100 * fit->misfit,
		100 * (fit->predicted.hz / fit->measured.hz - 1),
		100 * (fit->predicted.size / fit->measured.size - 1));
	if (fit->doubts & DOUBT_OVERHANG)
		fprintf(stderr, "%s at about %.0f mm: misfit %.1f %%\n", path,
			fit->better_overhang / MM, 100 * fit->better_misfit);
}

static void print_shrink(const struct joint_fit *fit, const char *path)
{
	fprintf(stderr,
		"%s: [shrink] alone has a misfit of %.1f %%; peak %+.1f %% in frequency, %+.1f %% "
		"in size. %s\n",
		path, 100 * fit->misfit, 100 * (fit->predicted.hz / fit->measured.hz - 1),
		100 * (fit->predicted.size / fit->measured.size - 1),
		fit->doubts ? "Check the holder's sizes, or append the joint, which takes its place"
			    : "The tool needs no joint; if appended, this one takes its place");
}

static int run(const struct args *args, struct error *err)
{
	struct request request = { 0 };
	struct fit_finding findings[JOINTS_MAX] = { 0 };

	if (parse(args, &request, err))
		return COMMAND_MISUSED;

	int status = report_check(args, err);

	if (status)
		return status;

	struct tool *tool = tool_read(args_text(args, "tool"), err);

	status = tool ? fit_taps(tool, &request, findings, err) : -1;

	/*
	 * Joints are numbered after the file's own, so that appending them repeats no section's
	 * name.
	 */
	for (size_t i = 0; !status && i < request.count; i++) {
		int last = tool->parts->last_joint;

		print_fit(&findings[i], !last && request.count == 1 ? 0 : last + 1 + (int)i);
		if (tool->parts->assembly.shrink)
			print_shrink(&findings[i].shrink, request.taps[i].path);
	}
	if (!status && request.report)
		status = report_fit(request.report, tool, findings, request.count, err);
	for (size_t i = 0; i < request.count; i++)
		finding_release(&findings[i]);
	tool_destroy(tool);
	return status;
}

static const struct flag flags[] = {
	{ "tool", "FILE", "the tool file, with its holder and spindle", .required = true },
	{ "tap", "MM:FILE", "an overhang, and the tool point's response there", true, true },
	{ .name = "form",
	  .value = "diagonal|full",
	  .help = "two springs and dampers (the default), or 2x2 matrices" },
	{ .name = "axis", .value = "x|y", .help = "along which the taps were made; x by default" },
	{ .name = "sensor-mass-g",
	  .value = "G",
	  .help = "an accelerometer's mass, to take out of the taps" },
	{ .name = "unit", .value = "U", .help = "of taps that state none, such as g/N" },
	{ .name = "function", .value = "N", .help = "which response, in files that hold several" },
	{ .name = "invert", .help = "the sensor faced the hammer" },
	{ .name = "from-hz", .value = "HZ", .help = "leave out the taps below this" },
	{ .name = "to-hz", .value = "HZ", .help = "leave out the taps above this" },
	REPORT_FLAG,
	{ 0 },
};

const struct command command_fit = {
	.name = "fit",
	.summary = "Fit the joint between holder and tool to a tap test",
	.details =
		"Prints a [joint] section for each tap, to append to the tool file. It replaces\n"
		"an earlier one at the same overhang; between overhangs, they are interpolated.",
	.example = "fit --tool t7.ini --tap 80:t7-80.csv >> t7.ini",
	.flags = flags,
	.run = run,
};
