#include "daemon/chatterctl/input.h"

#include <stdio.h>

static int open_record(struct input *input, const char *path, int mic_channel,
		       struct record_options options, struct error *err)
{
	char only_axis[16];

	snprintf(only_axis, sizeof(only_axis), "%d", mic_channel);
	if (mic_channel)
		options.axes = only_axis;
	if (record_load(path, &options, &input->record, err))
		return -1;
	input->playback = playback_create(&input->record, err);
	if (!input->playback)
		return -1;
	input->sample_rate = playback_rate(input->playback);
	input->seconds = (double)input->record.frames / input->record.rate;
	input->other_axes = input->record.axes - 1;
	input->edge_hz = playback_edge_hz(input->playback);
	input->lookahead_s = playback_lookahead_s(input->playback);
	return 0;
}

int input_open(struct input *input, const char *path, int mic_channel,
	       const struct record_options *options, struct error *err)
{
	*input = (struct input){ 0 };
	if (record_recognise(path, options))
		return open_record(input, path, mic_channel, *options, err);
	input->recording = recording_open(path, mic_channel ? mic_channel : 1, options->tach, err);
	if (!input->recording)
		return -1;
	input->sample_rate = recording_sample_rate(input->recording);
	input->seconds = recording_seconds(input->recording);
	return 0;
}

void input_close(struct input *input)
{
	recording_close(input->recording);
	playback_destroy(input->playback);
	record_release(&input->record);
}

int input_read(struct input *input, struct block *block, struct error *err)
{
	return input->recording ? recording_read(input->recording, block, err)
				: playback_read(input->playback, block);
}
