//! The parameter that sets a page's size, and how far it goes.

use super::Clues;
use super::next::Way;
use super::search::{Reaction, Search, USUAL_LIMITS, words};
use super::shape::Shape;
use crate::init::live::api::{Answer, Api, with_parameters};
use crate::init::member::distinct;
use crate::wire::Exchange;

const OVERSIZED: usize = 1001;
const USUAL_MAXIMA: [usize; 10] = [1000, 500, 250, 200, 100, 50, 30, 25, 20, 10];

pub(super) struct Limit {
    pub parameter: String,
    /// The array that obeys it.
    pub shape: Shape,
    /// A first page of a few items.
    pub small: Answer,
}

impl Limit {
    pub fn find(api: &mut Api, first: &Answer, shapes: &[Shape], clues: &Clues) -> Option<Self> {
        let length = |shape: &Shape, page: &Exchange| shape.items(page).len();
        let usual = length(shapes.first()?, first);
        let asked = match usual {
            2 => 1,
            3 => 2,
            _ => 3,
        };
        let obeys = |shape: &Shape, page: &Exchange| {
            let (ids, usual) = (shape.ids(page), shape.ids(first));
            (1..=asked).contains(&ids.len()) && ids.len() != usual.len() && ids.contains(&usual[0])
        };
        let judge = |page: &Exchange| {
            if shapes.iter().any(|shape| obeys(shape, page)) {
                Reaction::Wanted
            } else if shapes.iter().all(|shape| length(shape, page) == length(shape, first)) {
                Reaction::Ignored
            } else {
                Reaction::Other
            }
        };
        let (url, value, size) = (&first.request.url, asked.to_string(), usual.to_string());
        let names = clues.with_value(&size).chain(clues.names()).chain(words(USUAL_LIMITS));
        let parameter = Search { url, value: &value, clues, judge: &judge }.among(api, names)?;
        let small = api.follow(&with_parameters(url, &[&parameter], &value))?;
        let limit = Self { shape: shapes.iter().find(|shape| obeys(shape, &small))?.clone(), parameter, small };
        // A filter can leave a few items by chance, but not more of them when more are asked for.
        let grows = |larger: Answer| length(&limit.shape, &larger) > length(&limit.shape, &limit.small);
        (usual < 6 || limit.ask(api, 6).is_some_and(grows)).then_some(limit)
    }

    pub fn ask(&self, api: &mut Api, size: usize) -> Option<Answer> {
        api.follow(&with_parameters(&self.small.request.url, &[&self.parameter], &size.to_string()))
    }

    fn granted(&self, api: &mut Api, size: usize) -> usize {
        self.ask(api, size).map_or(0, |page| self.shape.items(&page).len())
    }

    /// The largest size, where the API refuses or lowers a larger one.
    pub fn maximum(&self, api: &mut Api, way: &Way) -> Option<usize> {
        let oversized = self.ask(api, OVERSIZED)?;
        match self.shape.items(&oversized).len() {
            0 => {
                let text = oversized.response.text();
                let numbers =
                    text.split(|character: char| !character.is_ascii_digit()).filter_map(|word| word.parse().ok());
                let stated = numbers.filter(|size| (4..OVERSIZED).contains(size) && size % 5 == 0).take(3);
                let sizes = distinct(stated.chain(USUAL_MAXIMA));
                sizes.into_iter().find(|&size| self.granted(api, size) > 0 && self.granted(api, size + 1) == 0)
            }
            OVERSIZED.. => None,
            size => {
                let is_lowered =
                    way.step(api, &self.shape, &oversized).is_some() && self.granted(api, size + 1) == size;
                // Some APIs fall back on their default, which a size in between shows.
                (is_lowered && self.granted(api, size) == size).then_some(size)
            }
        }
    }
}
