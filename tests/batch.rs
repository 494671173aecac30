//! The gate for many datagrams agrees with the gate for one.

mod common;

use std::mem::MaybeUninit;

use common::*;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use quicvn::*;

prop_compose! {
    fn datagram()(
        first_byte in prop_oneof![4 => 0x80..=0xffu8, 1 => any::<u8>()],
        version in prop_oneof![0..70u32, any::<u32>(), Just(RESERVED.0)],
        ids in prop::array::uniform2(prop_oneof![3 => 0..36u8, 1 => any::<u8>(), 1 => Just(255)]),
        len in select(&[0, 6, 40, 1199, 1200, 1200, 1200, 1500]),
        salt: u8,
    ) -> Vec<u8> {
        let mut datagram: Vec<_> = (0..1500).map(|at| (at % 251) as u8 ^ salt).collect();
        datagram[0] = first_byte;
        datagram[1..5].copy_from_slice(&version.to_be_bytes());
        (datagram[5], datagram[6 + usize::from(ids[0])]) = ids.into();
        datagram[..len].into()
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(9368),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_batch_is_answered_as_its_datagrams_would_be(
        datagrams in prop::collection::vec(datagram(), 0..12),
        offered in prop_oneof![1..10u32, 1..=64u32, Just(64)],
        grease: bool,
        random in prop_oneof![any::<u32>(), Just(RESERVED.0)],
    ) {
        let versions: Vec<_> = (1..=offered).map(Version).collect();
        let config = ServerConfig::builder(&versions).grease(grease).build().unwrap();
        let inputs = || datagrams.iter().map(Vec::as_slice);
        let mut buffers = [[0xee; MAX_REPLY_SIZE]; 12];
        let answers: Vec<_> = config.on_datagrams(inputs().zip(&mut buffers), random).collect();
        prop_assert_eq!(answers.len(), datagrams.len());

        for ((datagram, &(verdict, reply)), n) in inputs().zip(&answers).zip(0u32..) {
            let single = config.on_datagram(datagram, random.wrapping_add(n.wrapping_mul(0x9e37_79b9)));
            prop_assert_eq!(verdict, single);
            match single {
                Verdict::Negotiate(packet) => prop_assert_eq!(reply, encoded(|out| packet.encode(out))),
                _ => prop_assert!(reply.is_empty()),
            }
        }

        let mut fresh = [[MaybeUninit::<u8>::uninit(); MAX_REPLY_SIZE]; 12];
        let lens = config.on_datagrams(inputs().zip(&mut fresh), random).map(|(_, reply)| reply.len());
        prop_assert!(lens.eq(answers.iter().map(|(_, reply)| reply.len())));
    }
}
