#include "acquisition/audio/card_setup.h"

#include <sndfile.h>

#include "rcsa/base/units.h"

#define BUFFER_SECONDS 0.5 /* how long the reader may be held up; it adds no delay */

/* Through plughw, fewer channels would be an average, with the tach mixed into the microphone. */
#define OPEN_MODE (SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_CHANNELS | SND_PCM_NO_AUTO_RESAMPLE)

/* The commonest first: 16 bits span far more than lies between a shop's noise and its chatter. */
static const struct {
	snd_pcm_format_t alsa;
	int encoding;
} formats[] = {
	{ SND_PCM_FORMAT_S16_LE, SF_FORMAT_PCM_16 },  { SND_PCM_FORMAT_S24_3LE, SF_FORMAT_PCM_24 },
	{ SND_PCM_FORMAT_S24_LE, SF_FORMAT_PCM_32 },  { SND_PCM_FORMAT_S32_LE, SF_FORMAT_PCM_32 },
	{ SND_PCM_FORMAT_FLOAT_LE, SF_FORMAT_FLOAT },
};

static void say_nothing(const char *file, int line, const char *function, int cause,
			const char *format, va_list arguments)
{
	(void)file;
	(void)line;
	(void)function;
	(void)cause;
	(void)format;
	(void)arguments;
}

void card_quieten(void)
{
	snd_lib_error_set_local(say_nothing);
}

static int choose_format(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, struct card_format *format,
			 struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (snd_pcm_hw_params_set_format(pcm, params, formats[i].alsa) < 0)
			continue;
		format->pcm.encoding = formats[i].encoding;
		format->low_24_bits = formats[i].alsa == SND_PCM_FORMAT_S24_LE;
		return 0;
	}
	return fail(err, "it offers none of S16_LE, S24_3LE, S24_LE, S32_LE and FLOAT_LE; "
			 "name it as plughw instead of hw");
}

/* The channels go first, then the rate: a card may offer some formats with only some of them. */
static int choose_shape(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, int sample_rate,
			struct pcm_channels use, struct pcm_format *format, struct error *err)
{
	unsigned needed = (unsigned)(use.mic > use.tach ? use.mic : use.tach), channels = needed;
	unsigned rate = (unsigned)sample_rate;

	/* If there are too few, pcm_check() says how many there are. */
	snd_pcm_hw_params_set_channels_min(pcm, params, &channels);
	channels = needed;
	if (snd_pcm_hw_params_set_channels_near(pcm, params, &channels) < 0 ||
	    snd_pcm_hw_params_set_rate_near(pcm, params, &rate, NULL) < 0)
		return fail(err, "it accepts no channel count and sample rate");
	format->channels = (int)channels;
	format->sample_rate = (int)rate;
	return pcm_check(format, use, err);
}

static int set_hardware(snd_pcm_t *pcm, int sample_rate, struct pcm_channels use,
			struct card_format *format, struct error *err)
{
	snd_pcm_uframes_t period, buffer;
	snd_pcm_hw_params_t *params;
	int status;

	snd_pcm_hw_params_alloca(&params);
	if (snd_pcm_hw_params_any(pcm, params) < 0 ||
	    snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED) < 0)
		return fail(err,
			    "it offers no interleaved capture; name it as plughw instead of hw");
	if (choose_shape(pcm, params, sample_rate, use, &format->pcm, err) ||
	    choose_format(pcm, params, format, err))
		return -1;
	period = pcm_block_frames(&format->pcm);
	buffer = (snd_pcm_uframes_t)(BUFFER_SECONDS * format->pcm.sample_rate);
	status = snd_pcm_hw_params_set_period_size_near(pcm, params, &period, NULL);
	if (status >= 0)
		status = snd_pcm_hw_params_set_buffer_size_near(pcm, params, &buffer);
	if (status >= 0)
		status = snd_pcm_hw_params(pcm, params);
	return status < 0 ? fail(err, "it cannot be set up: %s", snd_strerror(status)) : 0;
}

static int set_software(snd_pcm_t *pcm, struct card_format *format, struct error *err)
{
	snd_pcm_sw_params_t *params;
	snd_pcm_info_t *info;
	int status;

	snd_pcm_sw_params_alloca(&params);
	snd_pcm_info_alloca(&info);
	status = snd_pcm_sw_params_current(pcm, params);
	if (status >= 0)
		status = snd_pcm_sw_params_set_avail_min(pcm, params,
							 pcm_block_frames(&format->pcm));
	if (status >= 0)
		status = snd_pcm_sw_params_set_tstamp_mode(pcm, params, SND_PCM_TSTAMP_ENABLE);
	if (status >= 0)
		status = snd_pcm_sw_params_set_tstamp_type(pcm, params,
							   SND_PCM_TSTAMP_TYPE_MONOTONIC);
	if (status >= 0)
		status = snd_pcm_sw_params(pcm, params);
	if (status < 0)
		return fail(err, "it gives no monotonic timestamps: %s", snd_strerror(status));
	format->timestamps = snd_pcm_info(pcm, info) == 0 && snd_pcm_info_get_card(info) >= 0;
	return 0;
}

static const char *why_not_open(int status)
{
	switch (-status) {
	case ENOENT:
	case ENODEV:
	case ENXIO:
	case EINVAL:
		return "not found, or this user may not see it; arecord -L lists the devices";
	case EBUSY:
	case EAGAIN:
		return "another program is using it";
	case EACCES:
	case EPERM:
		return "permission denied; add this user to the group audio";
	default:
		return snd_strerror(status);
	}
}

snd_pcm_t *card_setup(const char *device, int sample_rate, struct pcm_channels use,
		      struct card_format *format, struct error *err)
{
	snd_pcm_t *pcm;
	int status;

	card_quieten();
	status = snd_pcm_open(&pcm, device, SND_PCM_STREAM_CAPTURE, OPEN_MODE);
	if (status < 0) {
		error_write(err, "%s", why_not_open(status));
		return NULL;
	}
	if (set_hardware(pcm, sample_rate, use, format, err) || set_software(pcm, format, err)) {
		snd_pcm_close(pcm);
		return NULL;
	}
	return pcm;
}
