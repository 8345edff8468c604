/* What the kinds of bus share. Each embeds a struct bus as its first member. */
#ifndef IPC_MODBUS_BUS_PRIVATE_H
#define IPC_MODBUS_BUS_PRIVATE_H

#include <modbus.h>

#include "ipc/modbus/bus.h"

struct bus_kind {
	size_t size;
	int (*start)(struct bus *bus, struct error *err); /* may be NULL */
	void (*stop)(struct bus *bus);                    /* may be NULL */
	int (*send)(struct bus *bus, struct error *err);  /* may be NULL */
	int (*fetch)(struct bus *bus, int wake_fd, struct error *err);
};

struct bus {
	const struct bus_kind *kind;
	struct bus_config config;
	enum side own;
	modbus_t *modbus;
	bool connected;
	struct error refusal;
	int held_size; /* A request of this size has been written but not answered; 0 if none. */
	uint8_t held[MODBUS_MAX_ADU_LENGTH];
	bool received[FIELDS];
	uint16_t words[REGISTER_ADDRESSES];
};

extern const struct bus_kind bus_client, bus_tcp_server, bus_rtu_server;

/* Opens the socket or the serial port, unless it is open. */
int bus_connect(struct bus *bus, struct error *err);
void bus_disconnect(struct bus *bus);

/* Notes that the other side has given us these registers. */
void bus_mark_received(struct bus *bus, struct register_run run);

/*
 * Answers a whole request, whose function and data take `pdu_size` bytes, on the context's socket.
 * Returns 1 after a write, 0 after anything else, and -1 if the answer could not be sent.
 */
int bus_answer(struct bus *bus, const uint8_t *request, int size, int pdu_size);

/* Sends the answer that bus_answer() held back. Nothing may have used the context since. */
void bus_answer_held(struct bus *bus);

#endif
