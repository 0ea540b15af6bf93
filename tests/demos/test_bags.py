"""ROS 1 and ROS 2 bags and MCAP, written by rosbags."""

import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hydralfd_gym.errors import InputError, PluginError

pytest.importorskip("rosbags")
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from hydralfd_gym.demos.reading.ros import storage

EPOCH = 1_700_000_000
TURN = Rotation.from_euler("xyz", [170, 20, 40], degrees=True)
FRANKA = "std_msgs/Header header\nfloat64[16] O_T_EE\nfloat64[16] O_T_EE_d\n"
FRANKA += "float64[6] K_F_ext_hat_K\nfloat64[6] O_F_ext_hat_K"
TF = "geometry_msgs/TransformStamped[] transforms"


class Messages:
    def __init__(self, first_version):
        self.store = get_typestore(Stores.ROS1_NOETIC if first_version else Stores.ROS2_JAZZY)
        self.store.register(get_types_from_msg(FRANKA, "franka_msgs/msg/FrankaState"))
        self.store.register(get_types_from_msg(TF, "tf2_msgs/msg/TFMessage"))
        self.sequence = [0] * first_version

    def new(self, kind, *fields, package="geometry_msgs"):
        return self.store.types[f"{package}/msg/{kind}"](*fields)

    def header(self, time, frame):
        stamp = self.new("Time", *divmod(round(time * 1e9), 10**9), package="builtin_interfaces")
        return self.new("Header", *self.sequence, stamp, frame, package="std_msgs")

    def pose(self, row):
        pose = self.new(
            "Pose", self.new("Point", *row[1:4]), self.new("Quaternion", *TURN.as_quat())
        )
        return self.new("PoseStamped", self.header(EPOCH + row[0], "base"), pose)

    def wrench(self, row, frame="base", epoch=EPOCH):
        wrench = self.new("Wrench", self.new("Vector3", *row[4:]), self.new("Vector3", 0, 0, 0))
        return self.new("WrenchStamped", self.header(epoch + row[0], frame), wrench)

    def franka(self, row):
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = TURN.as_matrix(), row[1:4]
        arrays = pose.T.ravel(), np.eye(4).ravel(), np.ones(6), np.append(row[4:], [0, 0, 0])
        header = self.header(EPOCH + row[0], "")
        return self.new("FrankaState", header, *arrays, package="franka_msgs")

    def link(self, time, parent, child, shift, turn):
        move = self.new("Vector3", *shift), self.new("Quaternion", *turn.as_quat())
        header = self.header(EPOCH + time, parent)
        link = self.new("TransformStamped", header, child, self.new("Transform", *move))
        return self.new("TFMessage", [link], package="tf2_msgs")


@pytest.fixture(scope="module")
def stores():
    return {first_version: Messages(first_version) for first_version in (True, False)}


@pytest.fixture
def record(tmp_path, stores):
    """Write topics, each given as rows and a function of the `Messages` and a row."""

    def write(name, topics, packing=None):
        first_version, path = name.endswith(".bag"), tmp_path / name
        if first_version:
            writer = rosbag1.Writer(path)
            if packing:
                writer.set_compression(writer.CompressionFormat[packing])
        else:
            plugin = rosbag2.StoragePlugin["MCAP" if "mcap" in name else "SQLITE3"]
            writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
            if packing:
                writer.set_compression(
                    rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD
                )
        messages = stores[first_version]
        encode = messages.store.serialize_ros1 if first_version else messages.store.serialize_cdr
        with writer:
            for topic, (rows, make) in topics.items():
                kind = make(messages, rows[0]).__msgtype__
                link = writer.add_connection(topic, kind, typestore=messages.store)
                for row in rows:
                    late = round((EPOCH + row[0] + 0.003) * 1e9)
                    writer.write(link, late, encode(make(messages, row), kind))

    return write


@pytest.fixture
def usual(slide):
    return {"/arm/pose": (slide()[::2], Messages.pose), "/ft/wrench": (slide(), Messages.wrench)}


@pytest.mark.parametrize(
    ("name", "packing", "inside"),
    [
        *[("a.bag", packing, "") for packing in (None, "BZ2", "LZ4")],
        *[("sqlite", packing, "") for packing in (None, "FILE", "MESSAGE")],
        ("sqlite", None, "/sqlite.db3"),
        ("mcap", "STORAGE", ""),
        ("mcap", None, "/mcap.mcap"),
    ],
)
def test_each_kind_of_bag(record, usual, takes, slide, name, packing, inside):
    record(name, usual, packing)
    (table,), said = takes(name + inside)
    np.testing.assert_allclose(table, slide()[::2], atol=1e-4)
    assert not said


def test_rival_topics_are_listed_and_a_command_is_no_rival(record, usual, takes, slide):
    record("a.bag", usual | {"/arm/target_pose": (slide(1), Messages.pose)})
    assert len(takes("a.bag")[0][0]) == 50
    record("b.bag", usual | {"/camera/pose": (slide(1), Messages.pose)})
    with pytest.raises(
        InputError, match=r"/arm/pose \(50 messages\) or /camera/pose.*--pose-topic"
    ):
        takes("b.bag")
    assert len(takes("b.bag", pose_topic="camera/pose")[0][0]) == 100
    with pytest.raises(InputError, match=r"/pose is not there.*/ft/wrench \(geometry_msgs/Wr"):
        takes("b.bag", pose_topic="/pose")


def test_a_force_in_the_sensors_frame_is_doubted_and_can_be_turned(record, usual, takes, slide):
    turned = np.hstack([slide()[:, :4], TURN.inv().apply(slide()[:, 4:])])
    record("a.bag", usual | {"/ft/wrench": (turned, lambda m, row: m.wrench(row, "tool0"))})
    assert "'tool0' and its pose in 'base'" in takes("a.bag")[1]
    (table,), said = takes("a.bag", force_frame="tool")
    np.testing.assert_allclose(table, slide()[::2], atol=1e-4)
    assert not said


def test_stamps_of_unlike_clocks_give_way_to_the_recorders(record, usual, takes, slide):
    record("a.bag", usual | {"/ft/wrench": (slide(), lambda m, row: m.wrench(row, epoch=55))})
    np.testing.assert_allclose(takes("a.bag")[0][0], slide()[::2], atol=1e-4)


def test_a_robots_own_message_with_both(record, takes, slide):
    record("a.bag", {"/franka_states": (slide(), Messages.franka)})
    np.testing.assert_allclose(takes("a.bag")[0][0], slide(), atol=1e-4)
    moved = takes("a.bag", tool_point="0,0,0.1")[0][0][:, 1:4]
    np.testing.assert_allclose(moved, slide()[:, 1:4] + TURN.apply([0, 0, 0.1]), atol=1e-9)


def test_a_pose_from_a_chain_of_transforms(record, usual, takes, slide):
    tip, still = np.array([0, 0, 0.2]), Rotation.identity()

    def wrist(messages, row):
        return messages.link(row[0], "base", "wrist", row[1:4] - TURN.apply(tip), TURN)

    tool = slide()[:1], lambda messages, row: messages.link(0, "wrist", "tool0", tip, still)
    record("mcap", {"/tf": (slide(), wrist), "/tf_static": tool, "/ft": usual["/ft/wrench"]})
    for topic in (None, "/tf:tool0"):
        np.testing.assert_allclose(takes("mcap", pose_topic=topic)[0][0], slide(), atol=1e-4)
    with pytest.raises(InputError, match="lead to wrist, tool0"):
        takes("mcap", pose_topic="/tf:hand")


STILL, MOUNT = Rotation.identity(), Rotation.from_euler("zx", [90, 20], degrees=True)


def static(parent, child, *turns, shift=(0, 0, 0)):
    """A `/tf_static` topic that is published once a second, with each of the `turns`."""
    rows = np.arange(len(turns))[:, None]
    return rows, lambda messages, row: messages.link(row[0], parent, child, shift, turns[row[0]])


def rocking(time):
    return Rotation.from_euler("y", 0.4 * time) * TURN


def moving(table, parent="base", child="tool0", turn=rocking):
    return table, lambda m, row: m.link(row[0], parent, child, row[1:4], turn(row[0]))


def sensed(table, turn):
    """The wrench topic of the frame `ft`, whose rotation in the base is `turn(time)`."""
    return table, lambda m, row: m.wrench([*row[:4], *turn(row[0]).inv().apply(row[4:])], "ft")


@pytest.mark.parametrize("options", [{}, {"force_frame": "tool"}])
@pytest.mark.parametrize("pose", ["/tf", "/arm/pose"])
def test_tf_static_mounts_the_sensor_on_the_tool(record, usual, takes, slide, pose, options):
    turn = rocking if pose == "/tf" else lambda time: TURN
    topics = {"/tf": moving(slide(), turn=turn), "/tf_static": static("tool0", "ft", MOUNT)}
    topics |= {"/ft": sensed(slide(), lambda time: turn(time) * MOUNT)}
    record("a.bag", topics | {"/arm/pose": (slide(), Messages.pose)})
    (table,), said = takes("a.bag", pose_topic=pose.replace("tf", "tf:tool0"), **options)
    np.testing.assert_allclose(table, slide(), atol=1e-3)
    assert not said


def test_a_mounting_on_an_unnamed_pose_is_used_and_doubted(record, usual, takes, slide):
    topics = {"/ft/wrench": sensed(slide(), lambda time: TURN * MOUNT)}
    record("a.bag", usual | topics | {"/tf_static": static("tool0", "ft", MOUNT)})
    for options in ({}, {"force_frame": "tool"}, {"force_frame": "tool", "sensor_turn": "z90,x20"}):
        (table,), said = takes("a.bag", **options)
        np.testing.assert_allclose(table, slide()[::2], atol=1e-3)
        assert ("taken to be that of 'tool0'" in said) == (not options)


def test_a_force_plate_is_turned_into_the_base(record, usual, takes, slide):
    topics = {"/ft/wrench": sensed(slide(), lambda time: MOUNT)}
    record("a.bag", usual | topics | {"/tf_static": static("base", "ft", MOUNT)})
    np.testing.assert_allclose(takes("a.bag")[0][0], slide()[::2], atol=1e-3)


def test_a_sensor_that_is_not_rigid_with_the_tool_is_doubted(record, usual, takes, slide):
    topics = {"/ft/wrench": sensed(slide(), rocking), "/tf": moving(slide(), child="ft")}
    record("a.bag", usual | topics)
    assert "--pose-topic /tf:ft" in takes("a.bag")[1]
    np.testing.assert_allclose(takes("a.bag", pose_topic="/tf:ft")[0][0], slide(), atol=1e-3)


def test_the_last_static_transform_replaces_the_others(record, usual, takes, slide):
    topics = {"/tf_static": static("base", "arm", MOUNT, STILL), "/tf": moving(slide(), "arm")}
    record("a.bag", topics | {"/ft": usual["/ft/wrench"]})
    (table,), said = takes("a.bag")
    np.testing.assert_allclose(table, slide(), atol=1e-4)
    assert "from 'base' to 'arm' was published again" in said


@pytest.mark.parametrize("lost", [slice(50, None), slice(30, 70), slice(40)])
def test_no_pose_is_made_up_while_a_link_is_not_published(record, usual, takes, slide, lost):
    halves = slide() * [1, 0.5, 0.5, 0.5, 1, 1, 1]
    topics = {"/tf": moving(np.delete(halves, lost, axis=0), child="arm", turn=lambda _: STILL)}
    record("a.bag", topics | {"/arm/tf": moving(halves, "arm"), "/ft": usual["/ft/wrench"]})
    (table,), said = takes("a.bag")
    expected = np.delete(slide(), lost, axis=0)
    assert table.shape == expected.shape
    np.testing.assert_allclose(table[:, 1:], expected[:, 1:], atol=1e-4)
    assert "from 'base' to 'arm' is not published for" in said


@pytest.mark.parametrize("ahead", [0.4, 0.06, -0.4])
def test_a_sensors_clock_that_is_off_is_not_used(record, usual, takes, slide, ahead):
    wrench = slide(), lambda messages, row: messages.wrench(row, epoch=EPOCH + ahead)
    record("a.bag", usual | {"/ft/wrench": wrench})
    (table,), said = takes("a.bag")
    assert table.shape == (50, 7)
    np.testing.assert_allclose(table, slide()[::2], atol=1e-3)
    assert f"are {abs(ahead)} s {'ahead of' if ahead > 0 else 'behind'}" in said
    (stamped,), said = takes("a.bag", columns={"t": "header_stamp"})
    assert len(stamped) < 50
    assert "recorder" not in said


@pytest.mark.parametrize("name", ["run_{}.bag", "sqlite_{0}/sqlite_{0}.db3"])
def test_a_split_recording_is_one_take(record, takes, slide, tmp_path, name):
    names = []
    for number, rows in enumerate(np.split(slide(), 4), 8):  # A shell sorts 10 before 9.
        topics = {"/tf": moving(rows), "/ft": sensed(rows, lambda time: rocking(time) * MOUNT)}
        topics |= {"/tf_static": static("tool0", "ft", MOUNT)} if number == 8 else {}
        record(name.format(number).split("/")[0], topics)
        path = tmp_path / name.format(number)
        names.append(path.rename(tmp_path / path.name).name)
    tables, said = takes(*sorted(names), pose_topic="/tf:tool0")
    assert len(tables) == 1
    np.testing.assert_allclose(tables[0], slide(), atol=1e-3)
    assert "read as one" in said


def test_numbered_bags_with_a_pause_between_them_stay_apart(record, takes, slide):
    for number in (1, 2):
        rows = slide() + 3 * number * np.eye(7)[0]
        record(
            f"demo_{number}.bag", {"/pose": (rows, Messages.pose), "/ft": (rows, Messages.wrench)}
        )
    assert len(takes("demo_1.bag", "demo_2.bag")[0]) == 2


@pytest.mark.parametrize("options", [{}, {"pose_topic": "/franka_states"}])
def test_a_type_that_a_humble_bag_does_not_define_is_named(record, takes, slide, tmp_path, options):
    record("humble", {"/franka_states": (slide(), Messages.franka)})
    with closing(sqlite3.connect(tmp_path / "humble/humble.db3")) as bag:
        bag.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    with pytest.raises(InputError, match=r"FrankaState.*does not define.*MCAP") as error:
        takes("humble", **options)
    assert "cut off" not in str(error.value)


def test_a_bag_without_forces_lists_its_topics_or_is_joined(record, usual, takes, slide):
    for name, topic in zip(("a.bag", "b.bag"), usual, strict=True):
        record(name, {topic: usual[topic]})
    with pytest.raises(InputError, match=r"no topic of forces\. Its topics are /arm/pose"):
        takes("a.bag")
    np.testing.assert_allclose(takes("b.bag", "a.bag")[0][0], slide()[::2], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "packing"), [("a.bag", "BZ2"), ("mcap", "STORAGE"), ("sqlite", "FILE")]
)
def test_unpacking_has_a_limit(record, usual, takes, monkeypatch, name, packing):
    record(name, usual, packing)
    monkeypatch.setattr(storage, "MAX_CHUNK_BYTES", 1000)
    monkeypatch.setattr(storage, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=r"over 1,000 bytes.* when unpacked"):
        takes(name)


def test_a_cut_bag_and_a_missing_extra_are_named(record, usual, takes, tmp_path, monkeypatch):
    record("a.bag", usual)
    (tmp_path / "a.bag").write_bytes((tmp_path / "a.bag").read_bytes()[:9000])
    with pytest.raises(InputError, match=r"not a readable ROS 1 bag.*reindex"):
        takes("a.bag")
    monkeypatch.setitem(sys.modules, "hydralfd_gym.demos.reading.ros.bag", None)
    with pytest.raises(PluginError, match=r"hydralfd-gym\[ros\]"):
        takes("a.bag")
