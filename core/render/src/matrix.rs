//! Static gains from any format to loudspeakers (IAMF clauses 7.3.2.1.1 and 7.3.2.2).

use lamina_layout::Block;

/// The gain from each input channel to each output channel, both in `itu` order.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    inputs: usize,
    outputs: usize,
    /// A row for each output.
    gains: Vec<f32>,
}

impl Matrix {
    /// Asks `gain(output, input)` for every pair of channels.
    pub fn from_fn(
        outputs: usize,
        inputs: usize,
        mut gain: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let gains = (0..outputs * inputs).map(|index| gain(index / inputs, index % inputs));
        Self { inputs, outputs, gains: gains.collect() }
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// # Panics
    /// If there is no such channel.
    pub fn gain(&self, output: usize, input: usize) -> f32 {
        self.gains[output * self.inputs..][..self.inputs][input]
    }

    pub fn is_identity(&self) -> bool {
        let expected = |index: usize| f32::from(index / self.inputs == index % self.inputs);
        self.inputs == self.outputs
            && self.gains.iter().enumerate().all(|(index, &gain)| gain == expected(index))
    }

    /// Overwrites `output` and gives it the length of `input`. A channel that is only moved keeps
    /// its exact bits. Never allocates.
    ///
    /// # Panics
    /// If a block has the wrong number of channels, or `output` is too small.
    pub fn apply(&self, input: &Block, output: &mut Block) {
        assert_eq!((input.channels(), output.channels()), (self.inputs, self.outputs));
        output.set_len(input.len());
        for (index, sum) in output.iter_mut().enumerate() {
            let row = &self.gains[index * self.inputs..][..self.inputs];
            let mut terms = row.iter().copied().zip(input.iter()).filter(|&(gain, _)| gain != 0.0);
            match terms.next() {
                None => sum.fill(0.0),
                Some((1.0, channel)) => sum.copy_from_slice(channel),
                Some((gain, channel)) => {
                    sum.iter_mut().zip(channel).for_each(|(sum, sample)| *sum = gain * sample);
                }
            }
            for (gain, channel) in terms {
                sum.iter_mut().zip(channel).for_each(|(sum, sample)| *sum += gain * sample);
            }
        }
    }
}
