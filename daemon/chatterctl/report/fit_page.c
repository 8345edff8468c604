#include "daemon/chatterctl/report/fit_page.h"

#include <math.h>

#include "daemon/chatterctl/report/response_chart.h"
#include "rcsa/coupling/coupling.h"

#define POINTS_MAX 4000 /* several for each pixel */

/* Thins a response to the largest of each run of points, which keeps every peak. */
static int thin(struct frf *to, const struct frf *from, struct error *err)
{
	size_t run = (from->count - 1) / POINTS_MAX + 1;

	if (frf_alloc(to, (from->count - 1) / run + 1, err))
		return -1;
	for (size_t i = 0; i < from->count; i++) {
		if (cabs(from->h[i]) >= cabs(to->h[i / run])) {
			to->hz[i / run] = from->hz[i];
			to->h[i / run] = from->h[i];
		}
	}
	return 0;
}

static int predict(struct frf *to, const struct assembly *assembly, const struct support *support,
		   const struct joint *joint, struct error *err)
{
	struct frf whole = { 0 };
	int status = coupling_response(assembly, joint->overhang, support, joint, &whole, err) ||
		     thin(to, &whole, err);

	frf_release(&whole);
	return status ? -1 : 0;
}

int finding_trace(struct fit_finding *tap, const struct frf *measured,
		  const struct assembly *assembly, const struct support *support, struct error *err)
{
	struct joint rigid = { .overhang = tap->fit.joint.overhang };
	struct assembly jointed = *assembly;

	jointed.shrink = NULL;
	if (thin(&tap->measured, measured, err) ||
	    predict(&tap->fitted, &jointed, support, &tap->fit.joint, err) ||
	    predict(&tap->rigid, &jointed, support, &rigid, err))
		return -1;
	return assembly->shrink ? predict(&tap->shrunk, assembly, support, &rigid, err) : 0;
}

void finding_release(struct fit_finding *tap)
{
	frf_release(&tap->measured);
	frf_release(&tap->fitted);
	frf_release(&tap->rigid);
	frf_release(&tap->shrunk);
}

static void list_matrix(struct page *page, const char *name, const struct joint_matrix *matrix,
			const char *per_second)
{
	page_row(page);
	page_cell(page, "%s", name);
	page_cell(page, "%.4g N%s/m", matrix->x, per_second);
	page_cell(page, "%.4g N m%s/rad", matrix->theta, per_second);
	page_cell(page, "%.4g N%s/rad", matrix->cross, per_second);
}

static void show_tap(struct page *page, const struct fit_finding *tap)
{
	const struct joint_fit *fit = &tap->fit;
	const struct curve curves[] = {
		{ &tap->measured, { INK_RED, SHAPE_DOTS, "measured" } },
		{ &tap->fitted, { INK_BLUE, SHAPE_LINE, "predicted with the fitted joint" } },
		{ &tap->rigid, { INK_GREY, SHAPE_DASHED, "predicted with a rigid joint" } },
		{ &tap->shrunk, { INK_GREEN, SHAPE_DOTTED, "predicted by the shrink fit alone" } },
	};

	page_heading(page, "At %g mm: %s", fit->joint.overhang / MM, tap->path);
	page_finding(page, "The misfit is %.1f %%, against %.0f %% with a rigid joint.",
		     100 * fit->misfit, 100 * fit->rigid_misfit);
	for (const char *const *doubt = tap->doubts; *doubt; doubt++)
		page_warning(page, "Not to be trusted: %s.", *doubt);
	response_chart(page, curves, ARRAY_SIZE(curves), fit->from_hz, fit->to_hz);
	page_table(page, "Joint|Sideways|Tilting|Between the two");
	list_matrix(page, "stiffness", &fit->joint.stiffness, "");
	list_matrix(page, "damping", &fit->joint.damping, " s");
	page_table_end(page);
}

int report_fit(const char *path, const struct tool *tool, const struct fit_finding *taps,
	       size_t count, struct error *err)
{
	struct page page;

	if (page_open(&page, "Fitted joint", *tool->name ? tool->name : tool->path, err))
		return -1;
	page_text(&page, "The joint between holder and tool in %s, fitted to each tap test.",
		  tool->path);
	for (size_t i = 0; i < count; i++)
		show_tap(&page, &taps[i]);
	return page_save(&page, path, err);
}
