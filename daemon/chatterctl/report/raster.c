#include "daemon/chatterctl/report/raster.h"

#include <math.h>
#include <png.h>
#include <stdint.h>
#include <stdlib.h>

#include "rcsa/base/units.h"

#define SHADES 32 /* More shades cannot be told apart, and would compress worse. */
#define KEY_WIDTH 220.0
#define KEY_TICKS 5

static void fill_palette(uint8_t palette[SHADES][3])
{
	static const double stops[][3] = {
		{ 255, 255, 255 }, { 214, 232, 240 }, { 126, 184, 214 },
		{ 44, 105, 172 },  { 10, 18, 66 },
	};
	const size_t spans = ARRAY_SIZE(stops) - 1;

	for (size_t shade = 0; shade < SHADES; shade++) {
		double at = (double)(shade * spans) / (SHADES - 1);
		size_t stop = shade == SHADES - 1 ? spans - 1 : (size_t)at;

		for (int part = 0; part < 3; part++)
			palette[shade][part] = (uint8_t)lround(
				stops[stop][part] +
				(at - (double)stop) * (stops[stop + 1][part] - stops[stop][part]));
	}
}

static void write_base64(FILE *out, const uint8_t *bytes, size_t size)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

	for (size_t at = 0; at < size; at += 3) {
		uint32_t group = 0;

		for (size_t i = 0; i < 3; i++)
			group = group << 8 | (at + i < size ? bytes[at + i] : 0U);
		for (size_t i = 0; i < 4; i++)
			fputc(at + i <= size ? digits[group >> (18 - 6 * i) & 63] : '=', out);
	}
}

static void shade_pixels(const struct raster *raster, const struct scale *shades, size_t width,
			 size_t height, uint8_t *pixels)
{
	for (size_t column = 0; column < raster->columns; column++) {
		size_t x = (2 * column + 1) * width / (2 * raster->columns);

		for (size_t row = 0; row < raster->rows; row++) {
			size_t y = height - 1 - (2 * row + 1) * height / (2 * raster->rows);
			double share =
				scale_share(shades, raster->value(raster->context, column, row));
			uint8_t *pixel = &pixels[y * width + x];

			*pixel = (uint8_t)fmin(fmax(*pixel, share * SHADES), SHADES - 1);
		}
	}
}

void raster_draw(struct page *page, const struct raster *raster, const struct scale *shades,
		 double width, double height)
{
	png_image image = {
		.version = PNG_IMAGE_VERSION,
		.width = (png_uint_32)fmin((double)raster->columns, width),
		.height = (png_uint_32)fmin((double)raster->rows, height),
		.format = PNG_FORMAT_RGB_COLORMAP,
		.colormap_entries = SHADES,
	};

	if (!image.width || !image.height)
		return;

	png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
	uint8_t *pixels = calloc(image.width, image.height), *png = malloc(size);
	uint8_t palette[SHADES][3];

	fill_palette(palette);
	if (pixels)
		shade_pixels(raster, shades, image.width, image.height, pixels);
	if (pixels && png && png_image_write_to_memory(&image, png, &size, 0, pixels, 0, palette)) {
		fprintf(page->out,
			"<image width=\"%g\" height=\"%g\" preserveAspectRatio=\"none\" "
			"style=\"image-rendering:pixelated\" href=\"data:image/png;base64,",
			width, height);
		write_base64(page->out, png, size);
		fputs("\"/>\n", page->out);
	} else {
		page->failed = true;
	}
	free(pixels);
	free(png);
}

static double ramp(const void *context, size_t column, size_t row)
{
	(void)context, (void)row;
	return (double)column + 0.5;
}

void raster_key(struct page *page, const struct scale *shades)
{
	struct scale scale = *shades;
	struct tick ticks[TICKS_MAX];

	scale.rounded = false;

	size_t count = scale_settle(&scale, KEY_TICKS, ticks);

	fputs("<span>", page->out);
	page_escape(page, scale.label);
	fprintf(page->out, " <svg width=\"%g\" height=\"30\" viewBox=\"-24 -1 %g 30\">",
		KEY_WIDTH + 48, KEY_WIDTH + 48);
	raster_draw(page, &(struct raster){ SHADES, 1, ramp, NULL },
		    &(struct scale){ .to = SHADES }, KEY_WIDTH, 10);
	fprintf(page->out, "<path d=\"M0 0H%gV10H0z\" fill=\"none\" stroke=\"#444\"/>", KEY_WIDTH);
	for (size_t i = 0; i < count; i++) {
		double x = KEY_WIDTH * scale_share(&scale, ticks[i].value);

		fprintf(page->out,
			"<path d=\"M%.1f 10v4\" stroke=\"#444\"/>"
			"<text x=\"%.1f\" y=\"26\" text-anchor=\"middle\">%s</text>",
			x, x, ticks[i].text);
	}
	fputs("</svg></span>", page->out);
}
