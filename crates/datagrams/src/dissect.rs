//! Follows a frame through its layers, tunnels and fragments to the innermost UDP datagram.

use std::net::SocketAddr;

use crate::event::MAX_TUNNELS;
use crate::fragments::Fragments;
use crate::layers::{self, Content, Packet, Udp};
use crate::{Datagram, Keep, Skip, Unreadable, batch::Batch, section::Frame};

pub(crate) struct Dissector {
    keep: Keep,
    fragments: Fragments,
}

/// Where the bytes at hand come from.
#[derive(Clone, Copy)]
struct Origin<'a> {
    frame: &'a Frame,
    input: usize,
    /// How many captured packets they stand for.
    packets: u32,
    tunnels: u8,
}

impl Dissector {
    pub(crate) fn new(keep: Keep) -> Self {
        Self { keep, fragments: Fragments::default() }
    }

    pub(crate) fn frame(&mut self, frame: &Frame, bytes: &[u8], input: usize, batch: &mut Batch) {
        let mut origin = Origin { frame, input, packets: 1, tunnels: 0 };
        // A frame with several packets counts once, as the first of them that can be followed.
        let mut failure = Skip::NotUdp;
        layers::each_ip_packet(frame.link_type, bytes, |ip| {
            match ip.and_then(|ip| self.ip(ip, origin, batch)) {
                Ok(()) => origin.packets = 0,
                Err(Skip::NotUdp) => {}
                Err(why) => failure = why,
            }
        });
        if origin.packets > 0
            && failure != Skip::TcpOrIcmp
            && let Err(Skip::Buried { offset, .. }) = (self.keep)(bytes)
        {
            failure = Skip::Buried { offset, in_frame: true };
        }
        skip(failure, origin, batch);
    }

    /// Counts the fragments that still wait for their datagrams.
    pub(crate) fn finish(&mut self, batch: &mut Batch) {
        self.fragments.finish(batch);
    }

    /// The caller counts the packets after an error, and this function does otherwise.
    fn ip(&mut self, bytes: &[u8], origin: Origin<'_>, batch: &mut Batch) -> Result<(), Skip> {
        self.packet(Packet::new(bytes)?, origin, batch)
    }

    fn packet(
        &mut self,
        packet: Packet<'_>,
        origin: Origin<'_>,
        batch: &mut Batch,
    ) -> Result<(), Skip> {
        let inner = Origin { tunnels: origin.tunnels + 1, ..origin };
        match packet.content()? {
            Content::Udp(udp) => self.datagram(&packet, &udp, origin, batch),
            Content::Tunnel(_) if inner.tunnels > MAX_TUNNELS => {
                return Err(Unreadable::TooDeep.into());
            }
            Content::Tunnel(ip) => self.ip(ip, inner, batch)?,
            Content::Fragment(piece) => {
                let Origin { packets, frame, .. } = origin;
                if let Some((bytes, packets)) =
                    self.fragments.add(&piece, packets, frame.time, batch)
                {
                    let whole = Packet::reassembled(&piece.key, &bytes);
                    let origin = Origin { packets, ..origin };
                    if let Err(why) = self.packet(whole, origin, batch) {
                        skip(why, origin, batch);
                    }
                }
            }
        }
        Ok(())
    }

    fn datagram(&self, packet: &Packet<'_>, udp: &Udp<'_>, origin: Origin<'_>, batch: &mut Batch) {
        let Origin { frame, input, packets, .. } = origin;
        if let Err(why) = (self.keep)(udp.payload) {
            return batch.skip(why, packets, frame.time);
        }
        let len = udp.len.unwrap_or(udp.payload.len() + frame.missing);
        batch.datagram(Datagram {
            frame: frame.number,
            input,
            time: frame.time,
            source: SocketAddr::new(packet.source, udp.ports[0]),
            destination: SocketAddr::new(packet.destination, udp.ports[1]),
            payload: udp.payload,
            len,
            snap_length: (udp.payload.len() < len).then_some(frame.captured),
            packets,
        });
    }
}

fn skip(why: Skip, origin: Origin<'_>, batch: &mut Batch) {
    let why = match why {
        Skip::Unreadable(Unreadable::Malformed) if origin.frame.missing > 0 => {
            Unreadable::Snapped(origin.frame.captured as u32).into()
        }
        why => why,
    };
    batch.skip(why, origin.packets, origin.frame.time);
}
