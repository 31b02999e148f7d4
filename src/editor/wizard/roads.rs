//! Parses the wizard's roads and junctions, and splits the roads into the segments of a scheme.

use itertools::Itertools;
use toml_edit::Value;

use crate::model::number::Distance;
use crate::model::scheme::chainage;

pub struct Road {
    pub name: String,
    /// The first and last km post, in either order.
    pub posts: [Distance; 2],
}

/// A road index and a km post on that road.
type RoadPost = (usize, Distance);

#[derive(Default)]
pub struct WizardRoadNetwork {
    pub roads: Vec<Road>,
    /// One junction per road after the first: the post on an earlier road, then on the new road.
    pub junctions: Vec<[RoadPost; 2]>,
}

impl Road {
    fn parse_post(&self, input: &str) -> Result<Distance, String> {
        let (post, [first, last]) = (chainage::parse_chainage(input, None)?.0, self.posts);
        let is_in_range = (first.min(last)..=first.max(last)).contains(&post);
        is_in_range
            .then_some(post)
            .ok_or(format!("{} runs from km {first} to km {last}", self.name))
    }
}

impl WizardRoadNetwork {
    /// Parses a road such as `M5 0-60`. A duplicate name is an error.
    pub fn parse_road(&self, input: &str) -> Result<Road, String> {
        let try_parse = || {
            let (head, last) = input.rsplit_once(['-', '–'])?;
            let (name, first) = head.trim().rsplit_once(' ')?;
            let post = |text| chainage::parse_chainage(text, None).ok().map(|(post, _)| post);
            let name = name.trim().trim_end_matches(" km").into();
            Some(Road { name, posts: [post(first)?, post(last)?] })
        };
        match try_parse().filter(|road| road.posts[0] != road.posts[1]) {
            Some(road) if self.find_road_index(&road.name).is_some() => {
                Err(format!("duplicate road name \"{}\"", road.name))
            }
            road => road.ok_or("write a name, and the first and last km, such as M5 0-60".into()),
        }
    }

    /// Parses a post such as `M5 20`, and returns it with its description.
    pub fn parse_road_post(&self, input: &str) -> Result<(RoadPost, String), String> {
        let split_after_name =
            |(offset, _)| Some((self.find_road_index(&input[..offset])?, &input[offset..]));
        let Some((road, post)) = input.rmatch_indices(' ').find_map(split_after_name) else {
            let names = self.roads.iter().map(|road| &road.name).join(" or ");
            return Err(format!("write {names}, a space, and a km"));
        };
        let post = (road, self.roads[road].parse_post(post)?);
        Ok((post, self.format_post(post)))
    }

    /// Parses the junction of the new `road` with an existing one: `M5 20`, or `M5 20 at 12`.
    pub fn parse_junction(
        &self,
        road: &Road,
        input: &str,
    ) -> Result<([RoadPost; 2], String), String> {
        let (existing_post, new_post) = match input.rsplit_once(" at ") {
            Some((existing_post, new_post)) => (existing_post, road.parse_post(new_post)?),
            None => (input, road.posts[0]),
        };
        let (existing_post, mut description) = self.parse_road_post(existing_post)?;
        if new_post != road.posts[0] {
            description += &format!(", at its own km {new_post}");
        }
        Ok(([existing_post, (self.roads.len(), new_post)], description))
    }

    /// Formats the scheme's `roads` key, with one segment between each pair of adjacent posts.
    pub fn format_segments(&self) -> String {
        let mut lines = String::new();
        for (road_index, road) in self.roads.iter().enumerate() {
            let junctions = self
                .junctions
                .iter()
                .flatten()
                .filter(|(junction_road, _)| *junction_road == road_index);
            let posts = junctions.map(|&(_, post)| post).chain(road.posts).sorted().dedup();
            for (low, high) in posts.tuple_windows() {
                let [from, to] = [low, high]
                    .map(|post| Value::from(self.format_location_name((road_index, post))));
                let name = Value::from(&road.name);
                lines += &format!(
                    "  {{ from = {from}, to = {to}, posts = [{low}, {high}], name = {name} }},\n"
                );
            }
        }
        format!("roads = [\n{lines}]\n")
    }

    /// Returns the location name of `post`. A junction is named after its earliest-defined road.
    fn format_location_name(&self, mut post: RoadPost) -> String {
        while let Some(&[earlier, _]) = self.junctions.iter().find(|[_, later]| *later == post) {
            post = earlier;
        }
        self.format_post(post)
    }

    fn format_post(&self, (road, post): RoadPost) -> String {
        format!("{} km {post}", self.roads[road].name)
    }

    fn find_road_index(&self, name: &str) -> Option<usize> {
        self.roads.iter().position(|road| road.name.to_lowercase() == name.trim().to_lowercase())
    }
}
