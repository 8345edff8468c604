#include "daemon/detect/verdict.h"

#include <stddef.h>

const char *cut_state_name(enum cut_state state)
{
	static const char *const names[] = {
		[CUT_UNKNOWN] = "no rotation", [CUT_IDLE] = "out of cut",
		[CUT_STABLE] = "stable",       [CUT_FORCED] = "forced vibration",
		[CUT_CHATTER] = "chatter",
	};

	return names[state];
}

const char *sensor_fault_text(enum sensor_fault fault)
{
	switch (fault) {
	case FAULT_MIC_SILENT:
		return "the microphone is silent";
	case FAULT_MIC_CLIPPED:
		return "the microphone is clipping";
	case FAULT_SWAPPED:
		return "the microphone and the tach are swapped";
	case FAULT_TACH_DEAD:
		return "the tach gives no pulses, so the speed is taken from the sound";
	case FAULT_TACH_DISAGREES:
		return "the tach disagrees with the stated speed";
	case FAULT_TACH_MISFIT:
		return "the tach does not fit the sound";
	case FAULT_SPEED_MISFIT:
		return "the stated speed does not fit the sound";
	case FAULT_TEETH_MISFIT:
		return "the tooth count does not fit the sound";
	case FAULT_TACH_ECHO:
		return "the tach gives each pulse twice, so every second one is ignored";
	}
	return "a sensor is at fault";
}

const char *cut_state_word(enum cut_state state)
{
	static const char *const words[] = {
		[CUT_UNKNOWN] = "unknown", [CUT_IDLE] = "idle",       [CUT_STABLE] = "stable",
		[CUT_FORCED] = "forced",   [CUT_CHATTER] = "chatter",
	};

	return words[state];
}

const char *sensor_fault_word(enum sensor_fault fault)
{
	switch (fault) {
	case FAULT_MIC_SILENT:
		return "mic-silent";
	case FAULT_MIC_CLIPPED:
		return "mic-clipped";
	case FAULT_SWAPPED:
		return "swapped";
	case FAULT_TACH_DEAD:
		return "tach-dead";
	case FAULT_TACH_DISAGREES:
		return "tach-disagrees";
	case FAULT_TACH_MISFIT:
		return "tach-misfit";
	case FAULT_SPEED_MISFIT:
		return "speed-misfit";
	case FAULT_TEETH_MISFIT:
		return "teeth-misfit";
	case FAULT_TACH_ECHO:
		return "tach-echo";
	}
	return NULL;
}
