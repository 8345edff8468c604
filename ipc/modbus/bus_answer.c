/* A server's answer to one request, on TCP or RTU. */
#include <string.h>
#include <sys/socket.h>

#include "ipc/modbus/bus_private.h"
#include "ipc/modbus/request.h"

/* On TCP, units 0 and 255 address whichever device has the IP address. */
static bool is_ours(const struct bus *bus, int unit)
{
	return unit == bus->config.unit || unit == 0 || unit == MODBUS_TCP_SLAVE;
}

static int reply(struct bus *bus, const uint8_t *request, int size)
{
	modbus_mapping_t mapping = { .nb_registers = REGISTER_ADDRESSES,
				     .tab_registers = bus->words };

	return modbus_reply(bus->modbus, request, size, &mapping);
}

/*
 * Applies a request's write and holds back its answer, so that a request that announces a threading
 * tap is not answered with the last tool's override.
 */
static void write_and_hold(struct bus *bus, const uint8_t *request, int size,
			   struct register_run run, const uint8_t *values)
{
	for (int i = 0; i < run.count; i++, values += 2)
		bus->words[run.address + i] = (uint16_t)(values[0] << 8 | values[1]);
	memcpy(bus->held, request, (size_t)size);
	bus->held_size = size;
}

void bus_answer_held(struct bus *bus)
{
	/* The server drops a connection that it finds shut. */
	if (reply(bus, bus->held, bus->held_size) < 0)
		shutdown(modbus_get_socket(bus->modbus), SHUT_RDWR);
	bus->held_size = 0;
}

int bus_answer(struct bus *bus, const uint8_t *request, int size, int pdu_size)
{
	const uint8_t *pdu = request + modbus_get_header_length(bus->modbus);
	struct register_run written = { 0 };
	unsigned exception = MODBUS_EXCEPTION_GATEWAY_TARGET;

	if (is_ours(bus, pdu[-1]))
		exception = request_check(&bus->config.map, bus->own, pdu, pdu_size, &written,
					  &bus->refusal);
	else
		error_write(&bus->refusal, "a request for unit %d; this is unit %d", pdu[-1],
			    bus->config.unit);
	if (exception)
		return modbus_reply_exception(bus->modbus, request, exception) < 0 ? -1 : 0;

	/* The registers change before the answer is sent, so a write counts even if that fails. */
	bus_mark_received(bus, written);
	if (pdu[0] != MODBUS_FC_WRITE_AND_READ_REGISTERS)
		return reply(bus, request, size) < 0 ? -1 : written.count > 0;
	write_and_hold(bus, request, size, written, &pdu[pdu_size - 2 * written.count]);
	return 1;
}
