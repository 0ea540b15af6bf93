<?xml version="1.0"?>
<!-- A small crane that was made up for the manual. It has no shapes, so capsules stand in. -->
<robot name="knuckle_boom">
  <link name="base"/>
  <link name="column">
    <inertial>
      <origin xyz="0 0 0.7"/>
      <mass value="220"/>
      <inertia ixx="45" iyy="45" izz="8" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="boom">
    <inertial>
      <origin xyz="1.1 0 0"/>
      <mass value="150"/>
      <inertia ixx="2" iyy="70" izz="70" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="jib">
    <inertial>
      <origin xyz="0.9 0 0"/>
      <mass value="90"/>
      <inertia ixx="1" iyy="30" izz="30" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="slew_joint" type="continuous">
    <parent link="base"/>
    <child link="column"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="boom_joint" type="revolute">
    <parent link="column"/>
    <child link="boom"/>
    <origin xyz="0 0 1.5"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-0.3" upper="1.2" effort="0" velocity="0"/>
  </joint>
  <joint name="jib_joint" type="revolute">
    <parent link="boom"/>
    <child link="jib"/>
    <origin xyz="2.4 0 0"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.2" upper="-0.4" effort="0" velocity="0"/>
  </joint>
</robot>
