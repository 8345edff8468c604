#include "daemon/chatterctl/report/response_chart.h"

#include <math.h>

#include "rcsa/base/units.h"

/* The axis spans this ratio at most, since an antiresonance may dip to zero. */
#define MAGNITUDE_RANGE 1e4

/*
 * The real and imaginary parts are shown where the magnitude is over this share of its peak, and a
 * little beyond.
 */
#define LIVELY_SHARE 0.15
#define LIVELY_MARGIN 0.15

struct bundle {
	const struct curve *curves;
	size_t count;
};

static void draw_part(struct page *page, struct bundle bundle, struct plot *plot,
		      double (*part)(double complex))
{
	const struct curve *end = bundle.curves + bundle.count;

	for (const struct curve *curve = bundle.curves; curve < end; curve++)
		for (size_t i = 0; i < curve->frf->count; i++)
			if (curve->frf->hz[i] >= plot->x.from && curve->frf->hz[i] <= plot->x.to)
				scale_include(&plot->y, part(curve->frf->h[i]) / MICRON);
	if (plot->y.kind == SCALE_LOG)
		plot->y.from = fmax(plot->y.from, plot->y.to / MAGNITUDE_RANGE);
	plot_begin(plot, page);
	for (const struct curve *curve = bundle.curves; curve < end; curve++) {
		plot_series(plot, curve->series.ink, curve->series.shape,
			    plot->half ? NULL : curve->series.label);
		for (size_t i = 0; i < curve->frf->count; i++)
			plot_point(plot, curve->frf->hz[i], part(curve->frf->h[i]) / MICRON);
	}
	plot_end(plot);
}

static struct scale lively_band(struct bundle bundle, const struct scale *whole)
{
	struct scale band = scale_empty(FREQUENCY_LABEL, SCALE_LINEAR);

	for (size_t curve = 0; curve < bundle.count; curve++) {
		const struct frf *frf = bundle.curves[curve].frf;
		double peak = frf_peak(frf, whole->from, whole->to).size;

		for (size_t i = 0; i < frf->count; i++)
			if (cabs(frf->h[i]) > LIVELY_SHARE * peak)
				scale_include(&band, clamp(frf->hz[i], whole->from, whole->to));
	}
	band.from = fmax(band.from * (1 - LIVELY_MARGIN), whole->from);
	band.to = fmin(band.to * (1 + LIVELY_MARGIN), whole->to);
	band.rounded = false;
	return band.from < band.to ? band : *whole;
}

static void list_peaks(struct page *page, struct bundle bundle, const struct scale *band)
{
	page_table(page, "Curve|Peak at (Hz)|Peak (µm/N)|Least real part at (Hz)|"
			 "Least real part (µm/N)");
	for (size_t curve = 0; curve < bundle.count; curve++) {
		const struct frf *frf = bundle.curves[curve].frf;
		struct peak peak = frf_peak(frf, band->from, band->to), least = { 0, INFINITY };

		if (peak.size == 0)
			continue;
		for (size_t i = 0; i < frf->count; i++)
			if (frf->hz[i] >= band->from && frf->hz[i] <= band->to &&
			    creal(frf->h[i]) < least.size)
				least = (struct peak){ frf->hz[i], creal(frf->h[i]) };
		page_row(page);
		page_cell(page, "%s", bundle.curves[curve].series.label);
		page_number(page, peak.hz, 1);
		page_cell(page, "%.4g", peak.size / MICRON);
		page_number(page, least.hz, 1);
		page_cell(page, "%.4g", least.size / MICRON);
	}
	page_table_end(page);
}

void response_chart(struct page *page, const struct curve *curves, size_t count, double from_hz,
		    double to_hz)
{
	struct bundle bundle = { curves, count };
	struct scale whole = { FREQUENCY_LABEL, .from = from_hz, .to = to_hz };
	struct scale lively = lively_band(bundle, &whole);
	struct plot plot = { "Magnitude", whole, scale_empty("Receptance (µm/N)", SCALE_LOG),
			     .height = 280 };

	draw_part(page, bundle, &plot, cabs);
	page_pair(page);
	for (int imaginary = 0; imaginary <= 1; imaginary++) {
		plot = (struct plot){ imaginary ? "Imaginary part" : "Real part", lively,
				      scale_empty("Receptance (µm/N)", SCALE_LINEAR), .height = 220,
				      .half = true };
		draw_part(page, bundle, &plot, imaginary ? cimag : creal);
	}
	page_pair_end(page);
	list_peaks(page, bundle, &whole);
}
