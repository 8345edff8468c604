/* A sound file as a sheet. */
#include <sndfile.h>

#include "config/record/sheet.h"

double sound_file_rate(const char *path)
{
	SF_INFO info = { 0 };
	SNDFILE *file = sf_open(path, SFM_READ, &info);

	if (!file)
		return 0;
	sf_close(file);
	return info.samplerate;
}

static int read_frames(struct sheet *sheet, SNDFILE *file, const SF_INFO *info)
{
	sf_count_t frames;

	if (info->channels > TABLE_MAX_CELLS)
		return sheet_fail(sheet, NO_ROW, "it has %d channels; save at most %d",
				  info->channels, TABLE_MAX_CELLS);
	if (sheet_allocate(sheet, (size_t)info->frames, (size_t)info->channels))
		return -1;
	frames = sf_readf_double(file, sheet->values, info->frames);
	if (frames <= 0)
		return sheet_fail(sheet, NO_ROW, "it has a header but no sound; record it again");
	if (frames < info->frames)
		sheet_note(sheet, "the file is cut short or damaged; read %.2f s of %.2f s",
			   (double)frames / info->samplerate,
			   (double)info->frames / info->samplerate);
	sheet->rows = (size_t)frames;
	sheet->stated_rate = info->samplerate;
	for (int i = 0; i < info->channels; i++)
		sheet->channel[i].number = i + 1;
	return 0;
}

int sheet_read_sound(struct sheet *sheet)
{
	SF_INFO info = { 0 };
	SNDFILE *file = sf_open(sheet->name, SFM_READ, &info);

	sheet->noun = "channel";
	if (!file)
		return sheet_fail(sheet, NO_ROW, "its header is damaged; save it again as WAV");

	int status = read_frames(sheet, file, &info);

	sf_close(file);
	return status;
}
